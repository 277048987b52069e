/* Shrinkage at the quadrature points; see shrinkage.py. */

/* Moves the points (x, y) to the nearest ones of the Wulff shape. Each of the `count` facets is
   (normal x, normal y, distance, start and end along the tangent); no facets is the unit disc.
   The nearest point lies on the facet beyond whose line the point lies farthest. */
INLINE void nearest(int count, const double *facets, Lanes *x, Lanes *y)
{
    const Lanes zx = *x, zy = *y;
    if (!count) {
        const Lanes factor = 1 / larger(length(zx, zy), ZERO + 1);
        *x *= factor, *y *= factor;
    }
    Lanes farthest = ZERO;
    for (const double *f = facets; f < facets + 5 * count; f += 5) {
        const double nx = f[0], ny = f[1], distance = f[2], start = f[3], end = f[4];
        const Lanes beyond = nx * zx + ny * zy - distance;
        const Lanes along = smaller(larger(nx * zy - ny * zx, start - ZERO), end - ZERO);
        const Mask wins = beyond > farthest;
        *x = WHERE(wins, distance * nx - along * ny, *x);
        *y = WHERE(wins, distance * ny + along * nx, *y);
        farthest = WHERE(wins, beyond, farthest);
    }
}

double project(int count, const double *facets, int points, const double *z, double *q)
{
    for (long first = 0; first < points; first += LANES) {
        const int size = MIN(LANES, points - first);
        Lanes x = read_lanes(z + first, size), y = read_lanes(z + points + first, size);
        nearest(count, facets, &x, &y);
        write_lanes(q + first, size, x), write_lanes(q + points + first, size, y);
    }
    return 0;
}

INLINE void sweep_cells(int first, int size, LAYOUT, int count, const double *facets,
                        const double *penalty, const double *w, double *dual,
                        double *restrict residual, double relaxation)
{
    const int *t = triangles + 3L * first;
    const Cells c = read_cells(first, size, cells, geometry);
    double *dual_x = dual + first, *dual_y = dual_x + cells;
    const Lanes old_x = read_lanes(dual_x, size), old_y = read_lanes(dual_y, size);
    const Lanes factor = read_lanes(penalty + first, size);
    Lanes x, y;
    gradient(&c, t, size, w, &x, &y);
    x = old_x - factor * x, y = old_y - factor * y;
    nearest(count, facets, &x, &y);
    write_lanes(dual_x, size, old_x + relaxation * (x - old_x));
    write_lanes(dual_y, size, old_y + relaxation * (y - old_y));
    const Lanes flux_x = c.area * (2 * x - old_x), flux_y = c.area * (2 * y - old_y);
    Lanes share[3];
    EACH_CORNER share[i] = flux_x * c.hat_x[i] + flux_y * c.hat_y[i];
    EACH_LANE if (k < size)
        EACH_CORNER residual[t[3 * k + i]] += share[i][k];
}

/* Updates the dual in every cell, and assembles the next Helmholtz residual in the same pass. */
double sweep(LAYOUT, int count, const double *facets, const double *penalty, const double *inertia,
             const double *load, const double *g, const double *w, double *dual, double *residual,
             double relaxation)
{
    SIMD for (int n = 0; n < nodes; n++) residual[n] = load[n] - inertia[n] * (w[n] - g[n]);
    IN_LANES(sweep_cells, nodes, cells, triangles, geometry, count, facets, penalty, w, dual,
             residual, relaxation);
    return 0;
}
