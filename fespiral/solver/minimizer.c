/* The nodal and cell-wise arithmetic around the iteration; see minimizer.py. */

/* `factor` times the cell's area, over the mean of psi at its corners. */
double penalize(LAYOUT, const double *psi, double *penalty, double factor)
{
    for (int c = 0; c < cells; c++) {
        const int *t = triangles + 3L * c;
        penalty[c] = 3 * factor * AREA(c) / (psi[t[0]] + psi[t[1]] + psi[t[2]]);
    }
    return 0;
}

/* Adds the correction to w. Returns its largest size in units of `scale`, or inf for a nan. */
double correct(int nodes, const double *correction, const double *scale, double *w)
{
    double largest = 0, sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
    for (int n = 0; n < nodes; n++) {
        double size = fabs(correction[n]) * scale[n];
        w[n] += correction[n];
        largest = MAX(largest, size);
        sum += w[n];
    }
    return isfinite(sum) ? largest : INFINITY;
}
