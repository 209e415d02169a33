/* The compiled peers: CVODE's BDF and ARKODE's additive Runge–Kutta methods, for SUNDIALS 6. */

#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "equations.h"
#include "vector.h"

enum method { CVODE_GMRES, CVODE_BIDIAGONAL, ARKODE_436, ARKODE_548, ARKODE_548B };
enum { MOST_STEPS = 100000 };

typedef struct {
    equations *equations;
    double rtol;
    void *integrator;
} problem;

static int explicit_part(double t, N_Vector y, N_Vector out, void *data) {
    collisions(((problem *)data)->equations, DATA(y), DATA(out));
    return 0;
}

static int implicit_part(double t, N_Vector y, N_Vector out, void *data) {
    fill(0, out);
    add_escape(((problem *)data)->equations, DATA(y), DATA(out));
    return 0;
}

static int both_parts(double t, N_Vector y, N_Vector out, void *data) {
    explicit_part(t, y, out, data);
    add_escape(((problem *)data)->equations, DATA(y), DATA(out));
    return 0;
}

/* 1/weight = rtol |y| + atol, with atol = rtol/(mR) */
static int error_weights(N_Vector y, N_Vector weights, void *data) {
    const problem *p = data;
    const int M = p->equations->M;
    const double R = p->equations->R, rtol = p->rtol, *Y = DATA(y);
    double *W = DATA(weights);
    for (int row = 0; row < p->equations->rows; row++, Y += M, W += M)
        for (int i = 0; i < M; i++) W[i] = (i + 1) * R / (rtol * (fabs(Y[i]) * (i + 1) * R + 1));
    return 0;
}

/* GMRES needs fewer evaluations without c on the diagonal, and the direct solve with it. */
static int precondition(double t, N_Vector y, N_Vector rates, N_Vector b, N_Vector x, double gamma,
                        double delta, int side, void *data) {
    solve_escape(((problem *)data)->equations, gamma, 0, DATA(b), DATA(x));
    return 0;
}

static int solve_for_cvode(SUNLinearSolver solver, SUNMatrix none, N_Vector x, N_Vector b, double tol) {
    problem *p = solver->content;
    double gamma;
    N_Vector y;
    CVodeGetCurrentGamma(p->integrator, &gamma);
    CVodeGetCurrentState(p->integrator, &y);
    solve_escape(p->equations, gamma, sum(DATA(y), p->equations->M), DATA(b), DATA(x));
    return 0;
}

static int solve_for_arkode(SUNLinearSolver solver, SUNMatrix none, N_Vector x, N_Vector b, double tol) {
    problem *p = solver->content;
    double gamma;
    ARKStepGetCurrentGamma(p->integrator, &gamma);
    solve_escape(p->equations, gamma, 0, DATA(b), DATA(x));
    return 0;
}

static SUNLinearSolver_Type embedded(SUNLinearSolver solver) { return SUNLINEARSOLVER_MATRIX_EMBEDDED; }

static int free_solver(SUNLinearSolver solver) {
    SUNLinSolFreeEmpty(solver);
    return 0;
}

static SUNLinearSolver direct_solver(problem *p, int is_cvode, SUNContext context) {
    SUNLinearSolver solver = SUNLinSolNewEmpty(context);
    solver->content = p;
    solver->ops->gettype = embedded, solver->ops->free = free_solver;
    solver->ops->solve = is_cvode ? solve_for_cvode : solve_for_arkode;
    return solver;
}

static void start_cvode(problem *p, int method, N_Vector y, SUNLinearSolver solver, SUNContext context) {
    void *cvode = p->integrator = CVodeCreate(CV_BDF, context);
    CVodeInit(cvode, both_parts, 0, y);
    CVodeSetUserData(cvode, p);
    CVodeSetErrFile(cvode, NULL);
    CVodeWFtolerances(cvode, error_weights);
    CVodeSetMaxNumSteps(cvode, MOST_STEPS);
    CVodeSetLinearSolver(cvode, solver, NULL);
    if (method == CVODE_GMRES) CVodeSetPreconditioner(cvode, NULL, precondition);
}

/* Escape is implicit and linear, so a stage takes one exact solve and one convolution. */
static void start_arkode(problem *p, int method, N_Vector y, SUNLinearSolver solver, SUNContext context) {
    void *arkode = p->integrator = ARKStepCreate(explicit_part, implicit_part, 0, y, context);
    ARKStepSetUserData(arkode, p);
    ARKStepSetErrFile(arkode, NULL);
    ARKStepWFtolerances(arkode, error_weights);
    ARKStepSetMaxNumSteps(arkode, MOST_STEPS);
    ARKStepSetLinearSolver(arkode, solver, NULL);
    ARKStepSetLinear(arkode, 0);
    ARKStepSetDeduceImplicitRhs(arkode, SUNTRUE);
    ARKStepSetInterpolantType(arkode, ARK_INTERP_LAGRANGE);
    if (method == ARKODE_436)
        ARKStepSetTableNum(arkode, ARKODE_ARK436L2SA_DIRK_6_3_4, ARKODE_ARK436L2SA_ERK_6_3_4);
    else if (method == ARKODE_548)
        ARKStepSetTableNum(arkode, ARKODE_ARK548L2SA_DIRK_8_4_5, ARKODE_ARK548L2SA_ERK_8_4_5);
    else
        ARKStepSetTableNum(arkode, ARKODE_ARK548L2SAb_DIRK_8_4_5, ARKODE_ARK548L2SAb_ERK_8_4_5);
}

/* Fills `states` over (t, row, m). Returns the evaluations, or SUNDIALS' negative code. */
long integrate(equations *e, int method, double rtol, int count, const double *times, double *states) {
    const int is_cvode = method == CVODE_GMRES || method == CVODE_BIDIAGONAL;
    const long length = (long)e->rows * e->M;
    problem p = {.equations = e, .rtol = rtol};
    SUNContext context;
    SUNContext_Create(NULL, &context);
    N_Vector y = vector_new(length, context);
    fill(0, y);
    for (long row = 0; row < e->rows; row++) DATA(y)[row * e->M] = e->drivers[row];
    e->evaluations = 0;

    SUNLinearSolver solver = method == CVODE_GMRES ? SUNLinSol_SPGMR(y, SUN_PREC_LEFT, 0, context)
                                                   : direct_solver(&p, is_cvode, context);
    (is_cvode ? start_cvode : start_arkode)(&p, method, y, solver, context);
    int status = 0;
    for (int k = 0; k < count && status >= 0; k++) {
        double reached;
        if (is_cvode) {
            status = CVode(p.integrator, times[k], y, &reached, CV_NORMAL);
        } else {
            /* Its interpolant is less accurate than its steps. */
            ARKStepSetStopTime(p.integrator, times[k]);
            status = ARKStepEvolve(p.integrator, times[k], y, &reached, ARK_NORMAL);
        }
        memcpy(states + k * length, DATA(y), length * sizeof *states);
    }

    (is_cvode ? CVodeFree : ARKStepFree)(&p.integrator);
    SUNLinSolFree(solver);
    N_VDestroy(y);
    SUNContext_Free(&context);
    return status < 0 ? status : e->evaluations;
}
