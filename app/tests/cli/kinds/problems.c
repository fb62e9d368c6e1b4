// A problem with bounds that aborts outside its box, a system of equations, and a solver that strays.
#include <stdlib.h>

#include "optlab.h"

static int32_t shape(void *state, const OptlabHost *host, size_t *n, double *minimum) {
    *n = host->n == 0 ? 3 : host->n;
    return OPTLAB_OK;
}

static int32_t start(void *state, const OptlabHost *host, size_t n, double *x) {
    for (size_t i = 0; i < n; i++) x[i] = 9;
    return OPTLAB_OK;
}

static int32_t box(void *state, const OptlabHost *host, size_t n, double *lower, double *upper, double *sum) {
    for (size_t i = 0; i < n; i++) lower[i] = 0.5, upper[i] = 1.5;
    return OPTLAB_OK;
}

// The solution is (0.5, 1, 1.5).
static int32_t fenced(void *state, const OptlabHost *host, size_t n, const double *x, double *f, double *g) {
    *f = 0;
    for (size_t i = 0; i < n; i++) {
        if (!(x[i] >= 0.5 && x[i] <= 1.5)) abort();
        *f += cosh(x[i] - i);
        if (g) g[i] = sinh(x[i] - i);
    }
    return OPTLAB_OK;
}

// The solution is (1, 1, 1).
static int32_t cubes(void *state, const OptlabHost *host, size_t n, const double *x, double *f, double *g) {
    for (size_t i = 0; i < n; i++) g[i] = x[i] * x[i] * x[i] + (i + 1) * (x[i] - 1) - 1;
    return OPTLAB_OK;
}

// Projected gradient steps, which it evaluates before it projects them.
static int32_t solve(void *state, const OptlabHost *host, double *x) {
    double f, *g = host->scratch(host);
    while (host->objective(host, x, &f, g) == OPTLAB_OK) {
        optlab_region(host)->project(host, x);
        if (host->report(host, x, 1) != OPTLAB_OK) break;
        for (size_t i = 0; i < host->n; i++) x[i] -= 0.5 * g[i];
    }
    return OPTLAB_STOP;
}

static const OptlabComponent components[] = {
    {OPTLAB_COMPONENT(OPTLAB_PROBLEM), .name = "fenced", .problem_kinds = OPTLAB_BOUNDED,
     .shape = shape, .start = start, .bounds = box, .value = fenced},
    {OPTLAB_COMPONENT(OPTLAB_PROBLEM), .name = "cubes", .problem_kinds = OPTLAB_EQUATIONS,
     .shape = shape, .start = start, .bounds = box, .value = cubes},
    {OPTLAB_COMPONENT(OPTLAB_SOLVER), .name = "stray", .problem_kinds = OPTLAB_BOUNDED, .solve = solve},
    {OPTLAB_COMPONENT(OPTLAB_SOLVER), .name = "undeclared", .solve = solve},
};

OPTLAB_EXPORT(components)
