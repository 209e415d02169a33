/* SUNDIALS' serial vector, with its busiest operations compiled for this machine.
 * With Debian's own operations, a run takes several times as long. */

#include <math.h>
#include <nvector/nvector_serial.h>

#define DATA(vector) NV_DATA_S(vector)
#define EACH(vector) for (sunindextype i = 0, length = NV_LENGTH_S(vector); i < length; i++)

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    double *X = DATA(x), *Y = DATA(y), *Z = DATA(z);
    EACH(x) Z[i] = a * X[i] + b * Y[i];
}

static void scale(double a, N_Vector x, N_Vector z) {
    double *X = DATA(x), *Z = DATA(z);
    if (a != 1 || X != Z) EACH(x) Z[i] = a * X[i];
}

static void fill(double a, N_Vector z) {
    double *Z = DATA(z);
    EACH(z) Z[i] = a;
}

static void product(N_Vector x, N_Vector y, N_Vector z) {
    double *X = DATA(x), *Y = DATA(y), *Z = DATA(z);
    EACH(x) Z[i] = X[i] * Y[i];
}

static void quotient(N_Vector x, N_Vector y, N_Vector z) {
    double *X = DATA(x), *Y = DATA(y), *Z = DATA(z);
    EACH(x) Z[i] = X[i] / Y[i];
}

static double dot(N_Vector x, N_Vector y) {
    const sunindextype length = NV_LENGTH_S(x);
    double *X = DATA(x), *Y = DATA(y), total = 0;
#pragma omp simd reduction(+ : total)
    for (sunindextype i = 0; i < length; i++) total += X[i] * Y[i];
    return total;
}

static double weighted_rms(N_Vector x, N_Vector w) {
    const sunindextype length = NV_LENGTH_S(x);
    double *X = DATA(x), *W = DATA(w), total = 0;
#pragma omp simd reduction(+ : total)
    for (sunindextype i = 0; i < length; i++) total += (X[i] * W[i]) * (X[i] * W[i]);
    return sqrt(total / length);
}

/* z = Σ a_k x_k, three terms a pass. SUNDIALS lets only x_0 be z itself. */
static int linear_combination(int count, double *a, N_Vector *x, N_Vector z) {
    double *Z = DATA(z);
    int k = count > 1 ? 2 : 1;
    linear_sum(a[0], x[0], count > 1 ? a[1] : 0, x[k - 1], z);
    for (; k + 3 <= count; k += 3) {
        const double p = a[k], q = a[k + 1], r = a[k + 2];
        const double *P = DATA(x[k]), *Q = DATA(x[k + 1]), *R = DATA(x[k + 2]);
        EACH(z) Z[i] += p * P[i] + q * Q[i] + r * R[i];
    }
    for (; k < count; k++) linear_sum(1, z, a[k], x[k], z);
    return 0;
}

/* Clones inherit the operations. */
static N_Vector vector_new(sunindextype length, SUNContext context) {
    N_Vector vector = N_VNew_Serial(length, context);
    N_Vector_Ops ops = vector->ops;
    ops->nvlinearsum = linear_sum, ops->nvlinearcombination = linear_combination;
    ops->nvscale = scale, ops->nvconst = fill, ops->nvprod = product, ops->nvdiv = quotient;
    ops->nvdotprod = dot, ops->nvwrmsnorm = weighted_rms;
    return vector;
}
