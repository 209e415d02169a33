! A Fortran program that owns the clock: four cells, the last of which turns into a no-passing zone.
!
!     gfortran "$(maxwell-fast config --include)/maxwell_fast.f90" examples/host.f90 \
!         "$(maxwell-fast config --library)"
program host
    use, intrinsic :: ieee_arithmetic, only: ieee_positive_inf, ieee_value
    use maxwell_fast
    implicit none
    integer(c_size_t), parameter :: cells = 4, max_size = 64, rows = 0
    real(c_double) :: R(cells) = [0.5d0, 2d0, 8d0, 8d0], followers(cells), flux(cells)
    type(c_ptr) :: road
    integer :: step, cell

    call check(mf_import())
    call check(mf_create(road, cells, max_size, rows, tol=1d-8, threads=1))
    do step = 1, 50
        if (step == 31) R(cells) = ieee_value(1d0, ieee_positive_inf)
        call check(mf_set_R(road, R))
        call check(mf_advance(road, 0.1d0))
    end do
    call check(mf_get_moment(road, MF_FOLLOWER_SHARE, followers))
    call check(mf_get_moment(road, MF_FLUX, flux))
    call mf_destroy(road)

    print "(a5, a15, a13)", "R", "follower_share", "flux"
    print "(f5.1, f15.9, f13.9)", (R(cell), followers(cell), flux(cell), cell=1, size(R))

contains

    subroutine check(status)
        integer(c_int), intent(in) :: status
        if (status /= MF_OK) error stop mf_last_error()
    end subroutine
end program
