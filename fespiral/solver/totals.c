/* Exact integrals of the terraced surface; see totals.py. */

/* For one layer, adds to totals[0] the integral of floor(level) and to totals[1] the length of
   its steps, where level = ((u - theta) / 2 pi - layer) / layers. */
double measure(LAYOUT, int count, const int *shown, const double *turns, const int *sheets,
               int layer, int layers, const double *u, double *level, double *totals)
{
    SIMD for (int n = 0; n < nodes; n++) level[n] = u[n] / (2 * M_PI) - turns[n] - layer;
    const double share = 1.0 / layers;
    double volume = 0, length = 0;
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
        const double slope = hypot(a * HAT_X(1, c) + b * HAT_X(2, c), a * HAT_Y(1, c) + b * HAT_Y(2, c));
        for (double k = base + 1; k <= high && k < base + 1e6; k++) {
            /* The step cuts off the lowest or the highest corner. */
            const int lower = k <= middle;
            const double rise = lower ? k - low : high - k;
            const double part = rise / ((high - low) * (lower ? middle - low : high - middle));
            volume += AREA(c) * (lower ? 1 - rise * part : rise * part);
            length += 2 * AREA(c) * part * slope;
        }
    }
    totals[0] += volume, totals[1] += length;
    return 0;
}
