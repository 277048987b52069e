/* The nodal and cell-wise arithmetic around the iteration; see minimizer.py. */

/* u after the time `ahead`, as its last rate foretells it. Where the `travel` of a time step exceeds
   the cells, that would make psi flicker, so there it fades. */
double foretell(int nodes, const double *mass, const double *g, const double *rate, double *w,
                double ahead, double travel)
{
    const double crossed = sqrt(3) / 2 * travel * travel; /* the mass of a node with such cells */
    SIMD for (int n = 0; n < nodes; n++)
        w[n] = g[n] + ahead * MIN(1, mass[n] / crossed) * rate[n];
    return 0;
}

/* What follows from psi at the nodes, and the first guess of w. */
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

/* `strength` over `diffusion` and over the mean of psi at the cell's corners. */
double penalize(LAYOUT, const double *strength, const double *psi, double *penalty,
                double diffusion)
{
    SIMD for (int c = 0; c < cells; c++) {
        const int *t = triangles + 3L * c;
        penalty[c] = 3 * strength[c] / (diffusion * (psi[t[0]] + psi[t[1]] + psi[t[2]]));
    }
    return 0;
}

/* Adds the correction to w, times `relaxation`. Returns its largest size in units of `scale`, or
   inf for a nan. */
double correct(int nodes, const double *correction, const double *scale, double *w, double *heat,
               double relaxation)
{
    double largest = 0, sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
    for (int n = 0; n < nodes; n++) {
        heat[n] = fabs(correction[n]) * scale[n];
        w[n] += relaxation * correction[n];
        largest = MAX(largest, heat[n]);
        sum += w[n];
    }
    return isfinite(sum) ? largest : INFINITY;
}
