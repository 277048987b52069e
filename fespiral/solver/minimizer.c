/* The nodal and cell-wise arithmetic around the iteration; see minimizer.py. */

/* Extrapolates u by the time `ahead`, with its last rate. In cells that are smaller than a corner's
   `travel` in one time step, that would make psi oscillate, so it is scaled down by their area. */
double foretell(int nodes, const double *mass, const double *g, const double *rate, double *w,
                double ahead, double travel)
{
    const double crossed = sqrt(3) / 2 * travel * travel; /* the mass of a node with such cells */
    SIMD for (int n = 0; n < nodes; n++)
        w[n] = g[n] + ahead * MIN(1, mass[n] / crossed) * rate[n];
    return 0;
}

/* Sets the matrix's mass term, the `scale` of the convergence test, and the first guess of w.
   `diffusion` is h v rho. */
double prepare(int nodes, const double *mass, const double *psi, const double *g,
               const double *rate, double *inertia, double *scale, double *w, double step,
               double diffusion, double travel, double slope)
{
    SIMD for (int n = 0; n < nodes; n++) {
        inertia[n] = mass[n] / (diffusion * psi[n]);
        scale[n] = 1 / (travel * MAX(psi[n], slope));
        w[n] = g[n] + step * rate[n];
    }
    return 0;
}

/* The penalty c = strength / (h v rho psi) in each cell, with the mean of psi at its corners. */
double penalize(LAYOUT, const double *strength, const double *psi, double *penalty,
                double diffusion)
{
    SIMD for (int c = 0; c < cells; c++) {
        const int *t = triangles + 3L * c;
        penalty[c] = 3 * strength[c] / (diffusion * (psi[t[0]] + psi[t[1]] + psi[t[2]]));
    }
    return 0;
}

/* Adds the correction to w, times `relaxation`. Returns the largest shift, or inf if w is not
   finite. */
double correct(int nodes, const double *correction, const double *scale, double *w, double *shift,
               double relaxation)
{
    double largest = 0, sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
    for (int n = 0; n < nodes; n++) {
        shift[n] = fabs(correction[n]) * scale[n];
        w[n] += relaxation * correction[n];
        largest = MAX(largest, shift[n]);
        sum += w[n];
    }
    return isfinite(sum) ? largest : INFINITY;
}
