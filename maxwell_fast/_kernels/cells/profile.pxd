cdef enum:
    # A profile holds C(u) at NODES fixed quantiles, and then g(u) at the same.
    NODES = 32
    PROFILE_SIZE = 2 * NODES

cdef double QUANTILES[NODES]

# Speeds that do not depend on cluster size.
cdef void start_profile(double *profile, double clusters, double cars) noexcept nogil
cdef void profile_rates(const double *profile, double R, double cars, double *out) noexcept nogil
# The weights of the values at the nodes that give the value at `u`.
cdef void interpolation_weights(double u, double *weights) noexcept nogil
# The x in [0, 1] in which the interpolant is a polynomial.
cdef double stretched(double u) noexcept nogil
