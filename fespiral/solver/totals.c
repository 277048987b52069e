/* Exact integrals of the terraced surface; see totals.py. */

/* The support function of the polygon with these vertices; a count of 0 is the unit disc. */
static double support(int count, const double *vertices, double x, double y)
{
    double value = count ? 0 : hypot(x, y);
    for (int j = 0; j < count; j++)
        value = MAX(value, vertices[2 * j] * x + vertices[2 * j + 1] * y);
    return value;
}

/* For one layer, adds to totals[0] the integral of floor(level), to totals[1] the length of its
   steps and to totals[2] their energy, where level = ((u - theta) / 2 pi - layer) / layers.
   The matrix `metric` takes a gradient back to the coordinates of the Wulff shape's `vertices`. */
double measure(LAYOUT, int count, const int *shown, const double *turns, const int *sheets,
               int layer, int layers, const double *u, const double *metric, int corners,
               const double *vertices, double *level, double *totals)
{
    SIMD for (int n = 0; n < nodes; n++) level[n] = u[n] / (2 * M_PI) - turns[n] - layer;
    const double share = 1.0 / layers;
    double volume = 0, length = 0, energy = 0;
    for (int index = 0; index < count; index++) {
        const int c = shown[index];
        double f[3];
        for (int i = 0; i < 3; i++)
            f[i] = share * (level[triangles[3L * c + i]] - sheets[3L * c + i]);
        const double low = MIN(f[0], MIN(f[1], f[2])), high = MAX(f[0], MAX(f[1], f[2]));
        const double base = floor(low);
        volume += AREA(c) * base;
        if (high < base + 1)
            continue;
        const double middle = MAX(MIN(f[0], f[1]), MIN(MAX(f[0], f[1]), f[2]));
        const double a = f[1] - f[0], b = f[2] - f[0];
        const double gx = a * HAT_X(1, c) + b * HAT_X(2, c), gy = a * HAT_Y(1, c) + b * HAT_Y(2, c);
        const double x = metric[0] * gx + metric[1] * gy, y = metric[2] * gx + metric[3] * gy;
        const double slope = hypot(x, y), gamma = support(corners, vertices, -x, -y);
        for (double k = base + 1; k <= high && k < base + 1e6; k++) {
            /* The step cuts off the lowest or the highest corner. */
            const int lower = k <= middle;
            const double rise = lower ? k - low : high - k;
            const double part = rise / ((high - low) * (lower ? middle - low : high - middle));
            volume += AREA(c) * (lower ? 1 - rise * part : rise * part);
            length += 2 * AREA(c) * part * slope;
            energy += 2 * AREA(c) * part * gamma;
        }
    }
    totals[0] += volume, totals[1] += length, totals[2] += energy;
    return 0;
}
