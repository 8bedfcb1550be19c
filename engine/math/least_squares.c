#include "engine/math/least_squares.h"

#include "common/memory.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"

#include <stdlib.h>
#include <string.h>

void linear_fit_add(LinearFit *fit, const double *terms, double value, double weight) {
    const int32_t size = fit->size;
    for (int32_t i = 0; i < size; i++) {
        const double weighted = weight * terms[i];
        double *row = fit->matrix + i * size;
        // The solver reads the lower triangle alone.
        for (int32_t j = 0; j <= i; j++) {
            row[j] += weighted * terms[j];
        }
        fit->vector[i] += weighted * value;
    }
}

void linear_fit_damp(LinearFit *fit, int32_t unknown, double weight) {
    fit->matrix[unknown * fit->size + unknown] += weight;
}

bool linear_fit_solve(const LinearFit *fit, double *unknowns) {
    memcpy(unknowns, fit->vector, fit->size * sizeof *unknowns);
    if (!cv_solve(fit->matrix, unknowns, fit->size) || !isfinite(unknowns[0])) {
        memset(unknowns, 0, fit->size * sizeof *unknowns);
        return false;
    }
    return true;
}

double polynomial_at(const Polynomial *polynomial, double u, double v) {
    double terms[PANEL_MAP_TERMS];
    panel_map_terms(u, v, terms);
    double sum = 0;
    for (int32_t i = 0; i < PANEL_MAP_TERMS; i++) {
        sum += polynomial->coefficients[i] * terms[i];
    }
    return sum;
}

enum {
    ROBUST_ROUNDS = 5,
    LINEAR_TERMS = 3,
};

// Tukey's biweight ends at this many standard deviations.
static const double OUTLIER_SIGMAS = 4.0;
// Keeps a polynomial tame where there are no observations; a thousandth of one is felt nowhere else.
static const double CURVATURE_DAMPING = 1e-3;

Polynomial polynomial_fit(const Observation *observations, size_t count, Degree degree,
                          double least_scatter) {
    Polynomial polynomial = {.scatter = INFINITY};
    const int32_t size = (degree.total + 1) * (degree.total + 2) / 2;
    double(*terms)[PANEL_MAP_TERMS] = allocate(count, sizeof *terms);
    float *misses = NEW(float, count);
    float *sorted = NEW(float, count);
    for (size_t i = 0; i < count; i++) {
        panel_map_terms(observations[i].u, observations[i].v, terms[i]);
        for (int32_t total = degree.each + 1; total <= degree.total; total++) {
            for (int32_t of_v = 0; of_v <= total; of_v++) {
                terms[i][total * (total + 1) / 2 + of_v] *= max_int(of_v, total - of_v) <= degree.each;
            }
        }
    }
    for (int32_t round = 0; round < ROBUST_ROUNDS; round++) {
        const double reach = OUTLIER_SIGMAS * fmax(polynomial.scatter, least_scatter);
        LinearFit fit = {.size = size};
        for (size_t i = 0; i < count; i++) {
            const double trust = square(fmax(0, 1 - square(misses[i] / reach)));
            linear_fit_add(&fit, terms[i], observations[i].value, observations[i].weight * trust);
        }
        for (int32_t i = 1; i < size; i++) {
            linear_fit_damp(&fit, i, i < LINEAR_TERMS ? square(CURVATURE_DAMPING) : CURVATURE_DAMPING);
        }
        linear_fit_solve(&fit, polynomial.coefficients);
        size_t counted = 0;
        for (size_t i = 0; i < count; i++) {
            double miss = observations[i].value;
            for (int32_t j = 0; j < size; j++) {
                miss -= polynomial.coefficients[j] * terms[i][j];
            }
            misses[i] = (float)fabs(miss);
            if (observations[i].weight > 0) {
                sorted[counted++] = misses[i];
            }
        }
        polynomial.scatter = counted ? SIGMA_PER_MAD * median(sorted, counted) : INFINITY;
    }
    free(terms);
    free(misses);
    free(sorted);
    return polynomial;
}

// A round that gains less than this share of the cost is the last.
static const double SETTLED_GAIN = 1e-3;
static const double FIRST_DAMPING = 1e-2, MAX_DAMPING = 1e4, DAMPING_FACTOR = 8;
// Lets a system be solved although some parameter has no effect.
static const double IDLE_DAMPING = 1e-7;

// The normal equations, with each parameter in units of its step.
static LinearFit linearise(const CurveFit *fit, const double *parameters, const float *residuals,
                           float *slopes) {
    const size_t count = fit->residual_count;
    LinearFit system = {.size = fit->parameter_count};
    double moved[MAX_UNKNOWNS];
    for (int32_t i = 0; i < system.size; i++) {
        float *slope = slopes + i * count;
        memcpy(moved, parameters, system.size * sizeof *moved);
        moved[i] += fit->steps[i];
        fit->residuals(fit->context, moved, slope);
        for (size_t k = 0; k < count; k++) {
            slope[k] -= residuals[k];
        }
        for (int32_t j = 0; j <= i; j++) {
            system.matrix[i * system.size + j] = dot_product(slope, slopes + j * count, count);
        }
        system.vector[i] = -dot_product(slope, residuals, count);
    }
    return system;
}

static LinearFit damped(const LinearFit *system, double damping) {
    LinearFit result = *system;
    double largest = 0;
    for (int32_t i = 0; i < system->size; i++) {
        largest = fmax(largest, system->matrix[i * system->size + i]);
    }
    for (int32_t i = 0; i < system->size; i++) {
        linear_fit_damp(&result, i, damping * system->matrix[i * system->size + i] + IDLE_DAMPING * largest);
    }
    return result;
}

static void find_covariance(const CurveFit *fit, const LinearFit *system, double *covariance) {
    LinearFit inverse = damped(system, 0);
    for (int32_t i = 0; i < inverse.size; i++) {
        double *row = covariance + i * inverse.size;
        memset(inverse.vector, 0, sizeof inverse.vector);
        inverse.vector[i] = 1;
        linear_fit_solve(&inverse, row);
        for (int32_t j = 0; j < inverse.size; j++) {
            row[j] *= fit->steps[i] * fit->steps[j];
        }
    }
}

double curve_fit(const CurveFit *fit, double *parameters, double *covariance) {
    const size_t count = fit->residual_count;
    float *memory = NEW(float, (fit->parameter_count + 2) * count);
    float *residuals = memory;
    float *tried = memory + count;
    fit->residuals(fit->context, parameters, residuals);
    double cost = dot_product(residuals, residuals, count);
    double damping = FIRST_DAMPING;
    LinearFit system = {.size = fit->parameter_count};
    for (int32_t round = 0; round < fit->max_rounds; round++) {
        system = linearise(fit, parameters, residuals, memory + 2 * count);
        const double before = cost;
        while (cost == before && damping < MAX_DAMPING) {
            const LinearFit cautious = damped(&system, damping);
            double next[MAX_UNKNOWNS];
            linear_fit_solve(&cautious, next);
            for (int32_t i = 0; i < system.size; i++) {
                next[i] = parameters[i] + next[i] * fit->steps[i];
            }
            fit->residuals(fit->context, next, tried);
            const double next_cost = dot_product(tried, tried, count);
            damping *= next_cost < cost ? 1 / DAMPING_FACTOR : DAMPING_FACTOR;
            if (next_cost < cost) {
                cost = next_cost;
                memcpy(parameters, next, system.size * sizeof *next);
                memcpy(residuals, tried, count * sizeof *tried);
            }
        }
        if (!(before - cost > SETTLED_GAIN * cost)) {
            break;
        }
    }
    if (covariance) {
        find_covariance(fit, &system, covariance);
    }
    free(memory);
    return cost;
}
