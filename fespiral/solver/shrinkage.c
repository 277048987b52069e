/* Shrinkage at the quadrature points; see shrinkage.py. */

/* The points of the Wulff shape nearest to a block of points z. Each of the `count` facets is
   (normal x, normal y, distance, start and end along the tangent); no facets is the unit disc. */
static inline void nearest(int size, int count, const double *facets, const double *zx,
                           const double *zy, double *restrict qx, double *restrict qy)
{
    double farthest[BLOCK];
    SIMD for (int k = 0; k < size; k++) qx[k] = zx[k], qy[k] = zy[k], farthest[k] = 0;
    if (!count) {
        SIMD for (int k = 0; k < size; k++) {
            double length = sqrt(zx[k] * zx[k] + zy[k] * zy[k]), factor = 1 / MAX(length, 1);
            qx[k] *= factor, qy[k] *= factor;
        }
    }
    for (const double *f = facets; f < facets + 5 * count; f += 5) {
        const double nx = f[0], ny = f[1], distance = f[2], start = f[3], end = f[4];
        SIMD for (int k = 0; k < size; k++) {
            double beyond = nx * zx[k] + ny * zy[k] - distance, along = nx * zy[k] - ny * zx[k];
            along = MAX(along, start);
            along = MIN(along, end);
            int wins = beyond > farthest[k];
            qx[k] = wins ? distance * nx - along * ny : qx[k];
            qy[k] = wins ? distance * ny + along * nx : qy[k];
            farthest[k] = wins ? beyond : farthest[k];
        }
    }
}

double project(int count, const double *facets, int points, const double *z, double *q)
{
    for (long k = 0; k < points; k += BLOCK)
        nearest(MIN(BLOCK, points - k), count, facets, z + k, z + points + k, q + k, q + points + k);
    return 0;
}

/* Updates the dual in every cell, and assembles the next Helmholtz residual in the same pass. */
double sweep(LAYOUT, int count, const double *facets, const double *penalty, const double *inertia,
             const double *load, const double *g, const double *w, double *dual, double *residual,
             double relaxation)
{
    SIMD for (int n = 0; n < nodes; n++) residual[n] = load[n] - inertia[n] * (w[n] - g[n]);
    for (int first = 0; first < cells; first += BLOCK) {
        const int size = MIN(BLOCK, cells - first), *t = triangles + 3L * first;
        double *dual_x = dual + first, *dual_y = dual_x + cells;
        double a[BLOCK], b[BLOCK], zx[BLOCK], zy[BLOCK], qx[BLOCK], qy[BLOCK];
        for (int k = 0; k < size; k++) {
            a[k] = w[t[3 * k + 1]] - w[t[3 * k]];
            b[k] = w[t[3 * k + 2]] - w[t[3 * k]];
        }
        SIMD for (int k = 0; k < size; k++) {
            const int c = first + k;
            double fall_1 = penalty[c] * (THETA_RISE(1, c) - a[k]);
            double fall_2 = penalty[c] * (THETA_RISE(2, c) - b[k]);
            zx[k] = dual_x[k] + fall_1 * HAT_X(1, c) + fall_2 * HAT_X(2, c);
            zy[k] = dual_y[k] + fall_1 * HAT_Y(1, c) + fall_2 * HAT_Y(2, c);
        }
        nearest(size, count, facets, zx, zy, qx, qy);
        SIMD for (int k = 0; k < size; k++) {
            const int c = first + k;
            double flux_x = AREA(c) * (2 * qx[k] - dual_x[k]);
            double flux_y = AREA(c) * (2 * qy[k] - dual_y[k]);
            dual_x[k] += relaxation * (qx[k] - dual_x[k]);
            dual_y[k] += relaxation * (qy[k] - dual_y[k]);
            a[k] = flux_x * HAT_X(1, c) + flux_y * HAT_Y(1, c);
            b[k] = flux_x * HAT_X(2, c) + flux_y * HAT_Y(2, c);
        }
        for (int k = 0; k < size; k++) {
            residual[t[3 * k]] -= a[k] + b[k];
            residual[t[3 * k + 1]] += a[k];
            residual[t[3 * k + 2]] += b[k];
        }
    }
    return 0;
}
