"""The ballistic process on a ring road, one event at a time.

Leaders form a ring, and wait in a queue ordered by their cluster's next event. The followers of
each form a leftist heap ordered by escape time, so that two clusters merge in O(log size).
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc

import numpy as np

cdef enum:
    NONE = -1
    BRANCHES = 4

cdef struct Car:
    double speed
    double gap       # to the cluster ahead, as it was at the time `since`
    double since
    double escape    # when this follower leaves, or the first of this leader's followers does
    int32_t size     # 0 for a follower
    int32_t ahead
    int32_t behind
    int32_t slot     # in the queue
    int32_t followers
    int32_t left
    int32_t right
    int32_t rank     # length of the shortest way down the heap of followers

cdef struct Event:
    double time
    int32_t leader

BYTES_PER_CAR = sizeof(Car) + sizeof(Event)
MAX_CARS = 2**31 - 1


cdef inline int32_t rank(Car* car, int32_t root) noexcept nogil:
    return 0 if root == NONE else car[root].rank


cdef int32_t meld(Car* car, int32_t first, int32_t second) noexcept nogil:
    """Joins two heaps of followers and returns the root."""
    if first == NONE:
        return second
    if second == NONE:
        return first
    if car[second].escape < car[first].escape:
        first, second = second, first
    cdef Car* root = &car[first]
    root.right = meld(car, root.right, second)
    if rank(car, root.left) < rank(car, root.right):
        root.left, root.right = root.right, root.left
    root.rank = rank(car, root.right) + 1
    return first


@cython.final
cdef class Ring:
    """A road that is filled with `add`, from the back to the front, and then advanced."""

    cdef Car* car
    cdef Event* queue
    cdef Py_ssize_t cars, placed, queued
    cdef readonly int64_t events

    def __cinit__(self, Py_ssize_t cars):
        if not 1 <= cars <= MAX_CARS:
            raise ValueError(f"cars must lie in [1, {MAX_CARS}], but got {cars}")
        self.cars = cars
        self.car = <Car*> malloc(cars * sizeof(Car))
        self.queue = <Event*> malloc(cars * sizeof(Event))
        if self.car == NULL or self.queue == NULL:
            raise MemoryError(f"no memory for {cars} cars")

    def __dealloc__(self):
        free(self.car)
        free(self.queue)

    def add(self, const double[::1] speeds, const double[::1] gaps):
        """Places lone cars, each with the gap in front of it."""
        cdef Py_ssize_t k, new
        if gaps.shape[0] != speeds.shape[0] or self.placed + speeds.shape[0] > self.cars:
            raise ValueError("there must be one speed and one gap for each car")
        with nogil:
            for k in range(speeds.shape[0]):
                new = self.placed
                self.car[new] = Car(
                    speed=speeds[k], gap=gaps[k], since=0, escape=INFINITY, size=1,
                    ahead=(new + 1) % self.cars, behind=(new + self.cars - 1) % self.cars,
                    slot=NONE, followers=NONE, left=NONE, right=NONE, rank=0,
                )
                self.placed += 1
                if new > 0:
                    self.schedule(new - 1)
                if self.placed == self.cars:
                    self.schedule(new)

    def advance(self, double until, const double[::1] waits):
        """Runs to the time `until`, or to the first collision that finds no wait left.

        Each collision takes the next of `waits` as the time that the caught leader will follow.
        Returns the number taken and the time reached.
        """
        cdef Py_ssize_t taken = 0
        cdef double reached = until
        cdef Event event
        if self.placed < self.cars:
            raise ValueError("the road is not full yet")
        with nogil:
            while self.queued and self.queue[0].time <= until:
                event = self.queue[0]
                if event.time == self.car[event.leader].escape:
                    self.release(event.leader, event.time)
                elif taken < waits.shape[0]:
                    self.collide(event.leader, event.time, waits[taken])
                    taken += 1
                else:
                    reached = event.time
                    break
                self.events += 1
        return taken, reached

    def clusters(self, Py_ssize_t start, Py_ssize_t stop):
        """Speeds and sizes of the clusters that are led by the cars from `start` to `stop`."""
        cdef Py_ssize_t k, found = 0
        start, stop = max(start, 0), min(stop, self.placed)
        speeds = np.empty(max(stop - start, 0))
        sizes = np.empty(speeds.size, dtype=np.int64)
        cdef double[::1] speed = speeds
        cdef int64_t[::1] size = sizes
        with nogil:
            for k in range(start, stop):
                speed[found] = self.car[k].speed
                size[found] = self.car[k].size
                found += self.car[k].size > 0
        return speeds[:found], sizes[:found]

    cdef void collide(self, int32_t fast, double now, double wait) noexcept nogil:
        cdef Car* car = self.car
        cdef int32_t slow = car[fast].ahead
        cdef int32_t behind = car[fast].behind
        self.dequeue(fast)
        self.link(behind, slow, self.gap_at(behind, now), now)
        car[slow].size += car[fast].size
        car[fast].size = 0
        car[fast].escape = now + wait
        car[fast].left = car[fast].right = NONE
        car[fast].rank = 1
        self.lead(slow, meld(car, car[slow].followers, meld(car, car[fast].followers, fast)))
        self.schedule(slow)
        self.schedule(behind)

    cdef void release(self, int32_t leader, double now) noexcept nogil:
        cdef Car* car = self.car
        cdef int32_t freed = car[leader].followers
        self.lead(leader, meld(car, car[freed].left, car[freed].right))
        self.lead(freed, NONE)
        car[leader].size -= 1
        car[freed].size = 1
        self.link(freed, car[leader].ahead, self.gap_at(leader, now), now)
        self.link(leader, freed, 0, now)
        self.schedule(leader)
        self.schedule(freed)

    cdef inline void lead(self, int32_t leader, int32_t followers) noexcept nogil:
        self.car[leader].followers = followers
        self.car[leader].escape = INFINITY if followers == NONE else self.car[followers].escape

    cdef inline void link(self, int32_t back, int32_t front, double gap, double now) noexcept nogil:
        self.car[back].ahead = front
        self.car[back].gap = gap
        self.car[back].since = now
        self.car[front].behind = back

    cdef inline double closing_speed(self, int32_t leader) noexcept nogil:
        return self.car[leader].speed - self.car[self.car[leader].ahead].speed

    cdef inline double gap_at(self, int32_t leader, double now) noexcept nogil:
        cdef Car* car = &self.car[leader]
        return max(car.gap - self.closing_speed(leader) * (now - car.since), 0.0)

    cdef void schedule(self, int32_t leader) noexcept nogil:
        """Queues the cluster's next event: an escape, or a collision with the one ahead."""
        cdef Car* car = &self.car[leader]
        cdef double closing = self.closing_speed(leader)
        cdef double time = car.escape
        if closing > 0:
            time = min(time, car.since + car.gap / closing)
        if time == INFINITY:
            self.dequeue(leader)
        elif car.slot == NONE:
            self.queued += 1
            self.sift(self.queued - 1, Event(time, leader))
        else:
            self.sift(car.slot, Event(time, leader))

    cdef inline void dequeue(self, int32_t leader) noexcept nogil:
        cdef Py_ssize_t slot = self.car[leader].slot
        if slot == NONE:
            return
        self.car[leader].slot = NONE
        self.queued -= 1
        if slot < self.queued:
            self.sift(slot, self.queue[self.queued])

    cdef void sift(self, Py_ssize_t slot, Event event) noexcept nogil:
        """Puts `event` in the vacant `slot`, or as far above or below it as its time demands."""
        cdef Event* queue = self.queue
        cdef Py_ssize_t first, child, soonest
        while slot > 0 and event.time < queue[(slot - 1) // BRANCHES].time:
            self.put(slot, queue[(slot - 1) // BRANCHES])
            slot = (slot - 1) // BRANCHES
        while BRANCHES * slot + 1 < self.queued:
            first = soonest = BRANCHES * slot + 1
            for child in range(first + 1, min(first + BRANCHES, self.queued)):
                soonest = child if queue[child].time < queue[soonest].time else soonest
            if event.time <= queue[soonest].time:
                break
            self.put(slot, queue[soonest])
            slot = soonest
        self.put(slot, event)

    cdef inline void put(self, Py_ssize_t slot, Event event) noexcept nogil:
        self.queue[slot] = event
        self.car[event.leader].slot = <int32_t> slot
