/* The upwind weight psi; see weight.py. */

/* The area-weighted mean of grad(u - theta) around each node, as two rows. */
double recover(LAYOUT, const double *mass, const double *u, double *gradient)
{
    memset(gradient, 0, 2L * nodes * sizeof(double));
    for (int c = 0; c < cells; c++) {
        const int *t = triangles + 3L * c;
        double a = AREA(c) * (u[t[1]] - u[t[0]] - THETA_RISE(1, c));
        double b = AREA(c) * (u[t[2]] - u[t[0]] - THETA_RISE(2, c));
        double x = a * HAT_X(1, c) + b * HAT_X(2, c), y = a * HAT_Y(1, c) + b * HAT_Y(2, c);
        for (int i = 0; i < 3; i++) {
            gradient[t[i]] += x;
            gradient[nodes + t[i]] += y;
        }
    }
    for (int n = 0; n < nodes; n++) {
        gradient[n] /= 3 * mass[n];
        gradient[nodes + n] /= 3 * mass[n];
    }
    return 0;
}

/* Half the second difference along an edge, from the estimates at its near and far ends. */
static inline double limited(double near, double far, int koren)
{
    double third = (2 * near + far) / 3;
    double low = MIN(third, 2 * MIN(near, far)), high = MAX(third, 2 * MAX(near, far));
    double smaller = fabs(near) < fabs(far) ? near : far;
    return koren ? MAX(low, 0) + MIN(high, 0) : smaller;
}

static double gauge(int count, const double *polar, double x, double y)
{
    double value = 0;
    for (int j = 0; j < count; j++)
        value = MAX(value, polar[2 * j] * x + polar[2 * j + 1] * y);
    return value;
}

/* `vertices` are the mobility shape's, and `polar` its polar's; a count of 0 is the unit disc.
   The sign of `rate` says whether the steps at a node advance or retreat. */
double upwind(LAYOUT, const double *points, const int *on_boundary, int count,
              const double *vertices, const double *polar, int koren, const double *u,
              const double *gradient, const double *rate, double *psi)
{
    memset(psi, 0, nodes * sizeof(double));
    for (int first = 0; first < cells; first += BLOCK) {
        const int size = MIN(BLOCK, cells - first), *t = triangles + 3L * first;
        double x[3][BLOCK], y[3][BLOCK], f[3][BLOCK], gx[3][BLOCK], gy[3][BLOCK], side[3][BLOCK];
        for (int k = 0; k < size; k++)
            for (int i = 0; i < 3; i++) {
                const long n = t[3 * k + i];
                x[i][k] = points[2 * n], y[i][k] = points[2 * n + 1];
                gx[i][k] = gradient[n], gy[i][k] = gradient[nodes + n];
                f[i][k] = u[n] - (i ? THETA_RISE(i, first + k) : 0);
                side[i][k] = copysign(1, rate[n]);
            }

        /* Edge i runs from corner i to the next. The derivative along it at either end: */
        double ex[3][BLOCK], ey[3][BLOCK], forward[3][BLOCK], backward[3][BLOCK];
        for (int i = 0; i < 3; i++) {
            const int j = (i + 1) % 3;
            SIMD for (int k = 0; k < size; k++) {
                ex[i][k] = x[j][k] - x[i][k], ey[i][k] = y[j][k] - y[i][k];
                double rise = f[j][k] - f[i][k];
                double start = rise - gx[i][k] * ex[i][k] - gy[i][k] * ey[i][k];
                double end = gx[j][k] * ex[i][k] + gy[j][k] * ey[i][k] - rise;
                forward[i][k] = rise - limited(start, end, koren);
                backward[i][k] = -rise - limited(end, start, koren);
            }
        }

        /* Steps reach corner i through this cell if they travel between the vectors a and b. */
        for (int i = 0; i < 3; i++) {
            const int j = (i + 2) % 3;
            double ax[BLOCK], ay[BLOCK], bx[BLOCK], by[BLOCK], da[BLOCK], db[BLOCK], best[BLOCK];
            SIMD for (int k = 0; k < size; k++) {
                double s = side[i][k];
                ax[k] = -s * ex[i][k], ay[k] = -s * ey[i][k], da[k] = s * forward[i][k];
                bx[k] = s * ex[j][k], by[k] = s * ey[j][k], db[k] = s * backward[j][k];
                best[k] = 0;
            }
            for (int v = 0; v < count; v++) {
                const double qx = vertices[2 * v], qy = vertices[2 * v + 1];
                SIMD for (int k = 0; k < size; k++) {
                    double on_a = qx * by[k] - qy * bx[k], on_b = ax[k] * qy - ay[k] * qx;
                    double value = on_a * da[k] + on_b * db[k];
                    /* The slack keeps a direction along an edge from falling between two cells. */
                    value = MIN(on_a, on_b) >= -1e-9 * (on_a + on_b) ? value : 0;
                    best[k] = MAX(best[k], value);
                }
            }
            SIMD for (int k = 0; k < size; k++) best[k] /= 2 * AREA(first + k);
            if (!count) {
                SIMD for (int k = 0; k < size; k++) {
                    double qx = da[k] * by[k] - db[k] * ay[k], qy = db[k] * ax[k] - da[k] * bx[k];
                    double inside = MIN(qx * by[k] - qy * bx[k], ax[k] * qy - ay[k] * qx);
                    double steepest = sqrt(qx * qx + qy * qy) / (2 * AREA(first + k));
                    double along_a = da[k] / sqrt(ax[k] * ax[k] + ay[k] * ay[k]);
                    double along_b = db[k] / sqrt(bx[k] * bx[k] + by[k] * by[k]);
                    best[k] = inside >= 0 ? steepest : MAX(along_a, along_b);
                }
            }
            for (int k = 0; k < size; k++) {
                const int n = t[3 * k + i];
                if (count && on_boundary[n]) { /* the best vertex may come from outside */
                    best[k] = MAX(best[k], da[k] / gauge(count, polar, ax[k], ay[k]));
                    best[k] = MAX(best[k], db[k] / gauge(count, polar, bx[k], by[k]));
                }
                psi[n] = MAX(psi[n], best[k]);
            }
        }
    }
    return 0;
}
