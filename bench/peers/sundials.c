/* The compiled peers: CVODE's BDF and ARKODE's additive Runge–Kutta methods, for SUNDIALS 6.
 * Only ARKODE, the faster, can have an overflow bin. */

#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "overflow_bin.h"
#include "subnormals.h"
#include "vector.h"

enum method { CVODE_GMRES, CVODE_BIDIAGONAL, ARKODE_436, ARKODE_548, ARKODE_548B };
enum { MOST_STEPS = 100000 };

typedef struct {
    equations *equations;
    double rtol, scale;
    void *integrator;
    struct _generic_SUNNonlinearSolver_Ops stage_operations;
    struct _generic_SUNNonlinearSolver stage_solver;
} problem;

static int explicit_part(double t, N_Vector y, N_Vector out, void *data) {
    collisions(((problem *)data)->equations, DATA(y), DATA(out));
    return 0;
}

static int implicit_part(double t, N_Vector y, N_Vector out, void *data) {
    const equations *e = ((problem *)data)->equations;
    fill(0, out);
    add_escape(e, DATA(y), DATA(out));
    if (e->has_bin) add_returns(e, DATA(y), DATA(out));
    return 0;
}

static int both_parts(double t, N_Vector y, N_Vector out, void *data) {
    explicit_part(t, y, out, data);
    add_escape(((problem *)data)->equations, DATA(y), DATA(out));
    return 0;
}

/* 1/weight = rtol |y| + atol, with atol = rtol/(m · scale), and rtol for the totals of a bin. */
static int error_weights(N_Vector y, N_Vector weights, void *data) {
    const problem *p = data;
    const double R = p->scale, rtol = p->rtol;
    EACH_ROW(p->equations) {
        const int M = r->M;
        const double *Y = DATA(y) + r->at;
        double *W = DATA(weights) + r->at;
        for (int i = 0; i < M; i++) W[i] = (i + 1) * R / (rtol * (fabs(Y[i]) * (i + 1) * R + 1));
        if (p->equations->has_bin) W[M] = W[M + 1] = 1 / rtol;
    }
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
    solve_escape(p->equations, gamma, clusters(p->equations, p->equations->row, DATA(y)), DATA(b), DATA(x));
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

/* ARKODE wants the stage z as a correction to its guess, and z − γ f(z) = guess + known. */
static int correct_stage(SUNNonlinearSolver solver, N_Vector guess, N_Vector correction, N_Vector weights,
                         double tol, booleantype set_up, void *arkode) {
    N_Vector z, rates, known;
    double t, gamma;
    problem *p;
    ARKStepGetNonlinearSystemData(arkode, &t, &guess, &z, &rates, &gamma, &known, (void **)&p);
    linear_sum(1, guess, 1, known, correction);
    solve_stage(p->equations, gamma, DATA(correction));
    linear_sum(1, correction, -1, guess, correction);
    return 0;
}

static SUNNonlinearSolver_Type finds_root(SUNNonlinearSolver solver) { return SUNNONLINEARSOLVER_ROOTFIND; }
static int needs_no_residual(SUNNonlinearSolver solver, SUNNonlinSolSysFn residual) { return 0; }

static SUNNonlinearSolver stage_solver(problem *p, SUNContext context) {
    p->stage_operations.gettype = finds_root, p->stage_operations.setsysfn = needs_no_residual;
    p->stage_operations.solve = correct_stage;
    p->stage_solver.ops = &p->stage_operations, p->stage_solver.sunctx = context;
    return &p->stage_solver;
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

/* Escape is implicit, and a stage takes one exact solve and one convolution. */
static void start_arkode(problem *p, int method, N_Vector y, SUNLinearSolver solver, SUNContext context) {
    void *arkode = p->integrator = ARKStepCreate(explicit_part, implicit_part, 0, y, context);
    ARKStepSetUserData(arkode, p);
    ARKStepSetErrFile(arkode, NULL);
    ARKStepWFtolerances(arkode, error_weights);
    ARKStepSetMaxNumSteps(arkode, MOST_STEPS);
    if (p->equations->has_bin) {
        ARKStepSetNonlinearSolver(arkode, stage_solver(p, context));
    } else {
        ARKStepSetLinearSolver(arkode, solver, NULL);
        ARKStepSetLinear(arkode, 0);
    }
    ARKStepSetDeduceImplicitRhs(arkode, SUNTRUE);
    ARKStepSetInterpolantType(arkode, ARK_INTERP_LAGRANGE);
    if (method == ARKODE_436)
        ARKStepSetTableNum(arkode, ARKODE_ARK436L2SA_DIRK_6_3_4, ARKODE_ARK436L2SA_ERK_6_3_4);
    else if (method == ARKODE_548)
        ARKStepSetTableNum(arkode, ARKODE_ARK548L2SA_DIRK_8_4_5, ARKODE_ARK548L2SA_ERK_8_4_5);
    else
        ARKStepSetTableNum(arkode, ARKODE_ARK548L2SAb_DIRK_8_4_5, ARKODE_ARK548L2SAb_ERK_8_4_5);
}

/* Steps from `start` to each of `stops`, with R[k] on the way to stop k. Fills `sizes`, which comes
 * zeroed, over (stop, row of Q, m ≤ reported). Returns the evaluations, or SUNDIALS' negative code. */
long integrate(equations *e, int method, double rtol, double scale, const double *start, int count,
               const double *stops, const double *R, int reported, double *sizes) {
    const int is_cvode = method == CVODE_GMRES || method == CVODE_BIDIAGONAL;
    const unsigned mode = flush_subnormals();
    problem p = {.equations = e, .rtol = rtol, .scale = scale};
    SUNContext context;
    SUNContext_Create(NULL, &context);
    N_Vector y = vector_new(e->length, context);
    memcpy(DATA(y), start, e->length * sizeof *start);
    e->evaluations = 0;
    set_R(e, R[0]);

    SUNLinearSolver solver = method == CVODE_GMRES ? SUNLinSol_SPGMR(y, SUN_PREC_LEFT, 0, context)
                                                   : direct_solver(&p, is_cvode, context);
    (is_cvode ? start_cvode : start_arkode)(&p, method, y, solver, context);
    int status = 0;
    for (int k = 0; k < count && status >= 0; k++) {
        double reached;
        if (R[k] != e->R) {
            set_R(e, R[k]);
            (is_cvode ? CVodeReInit : ARKStepReset)(p.integrator, stops[k - 1], y);
        }
        if (is_cvode) {
            status = CVode(p.integrator, stops[k], y, &reached, CV_NORMAL);
        } else {
            /* Its interpolant is less accurate than its steps. */
            ARKStepSetStopTime(p.integrator, stops[k]);
            status = ARKStepEvolve(p.integrator, stops[k], y, &reached, ARK_NORMAL);
        }
        for (int j = 0; j <= e->speeds; j++, sizes += reported)
            report_sizes(e, e->row + j, DATA(y) + e->row[j].at, reported, sizes);
    }

    (is_cvode ? CVodeFree : ARKStepFree)(&p.integrator);
    SUNLinSolFree(solver);
    N_VDestroy(y);
    SUNContext_Free(&context);
    restore_subnormals(mode);
    return status < 0 ? status : e->evaluations;
}
