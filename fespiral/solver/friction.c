/* The shrinkage of a nonlinear speed law; see friction.py. */

/* Updates the drag f - D, and sets `effective` to the load for the next residual.
   `table` holds D'/s at `size` + 1 evenly spaced values of s/(s + f) from 0 to 1. */
double resolve(int nodes, int size, const double *table, const double *inertia, const double *g,
               const double *w, const double *load, const double *force, double *drag,
               double *effective)
{
    SIMD for (int n = 0; n < nodes; n++) {
        const double s = force[n] - drag[n] + inertia[n] * (w[n] - g[n]);
        const double share = s / (s + force[n]);
        /* Against the force, or without one, the law is linear: as it is for s >> f. */
        const double place = size * (s * force[n] > 0 && share < 1 ? share : 1);
        const int below = MIN((int)place, size - 1);
        const double friction = s * (table[below] + (place - below) * (table[below + 1] - table[below]));
        drag[n] = force[n] - friction;
        effective[n] = load[n] + s - 2 * friction;
    }
    return 0;
}
