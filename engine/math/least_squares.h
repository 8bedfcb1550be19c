// Fitting: linear, smooth surfaces that ignore outliers, and non-linear.
#pragma once

#include "common/panel_map.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_UNKNOWNS = PANEL_MAP_TERMS,
};

// Start one as {.size = unknowns}.
typedef struct {
    int32_t size;
    double matrix[MAX_UNKNOWNS * MAX_UNKNOWNS], vector[MAX_UNKNOWNS];
} LinearFit;

void linear_fit_add(LinearFit *fit, const double *terms, double value, double weight);
// Pulls one unknown toward 0, as an observation of that weight would.
void linear_fit_damp(LinearFit *fit, int32_t unknown, double weight);
// Gives all zeros where the observations do not decide the unknowns.
bool linear_fit_solve(const LinearFit *fit, double *unknowns);

typedef struct {
    double u, v; // -1 to 1
    double value, weight;
} Observation;

typedef struct {
    double coefficients[PANEL_MAP_TERMS];
    double scatter; // of the observations about it: a standard deviation that ignores outliers
} Polynomial;

typedef struct {
    int32_t total, each; // of a term, and of u or v in it
} Degree;

// Observations more than a few times `least_scatter`, and the scatter found, from it have no say.
Polynomial polynomial_fit(const Observation *observations, size_t count, Degree degree, double least_scatter);
double polynomial_at(const Polynomial *polynomial, double u, double v);

typedef struct {
    void (*residuals)(void *context, const double *parameters, float *residuals);
    void *context;
    size_t residual_count;
    int32_t parameter_count;
    const double *steps; // for each parameter, a change that is small but not lost in rounding
    int32_t max_rounds;
} CurveFit;

// Levenberg-Marquardt from the given parameters. Returns the sum of squared residuals. `covariance` may be
// NULL; it gets parameter_count rows, for residuals of unit variance.
double curve_fit(const CurveFit *fit, double *parameters, double *covariance);
