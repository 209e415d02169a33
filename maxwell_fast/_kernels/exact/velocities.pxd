cdef struct Clusters:
    double slower     # C(u,t), the density of clusters slower than quantile u
    double faster     # D = c(t) − C
    double slope      # ∂C/∂u
    double curvature  # −∂²C/∂u²


cdef Clusters clusters_at(double u, double rest, double R, double t) noexcept nogil
