/* The range of u - theta around each node; see plateaus.py. */

/* Widens the range [low, high] at each node to those of its neighbours. All are values of u: a
   neighbour's is shifted by the rise of theta, so that it stands for the same level. */
double widen(LAYOUT, const double (*range)[2], double (*restrict wider)[2])
{
    memcpy(wider, range, nodes * sizeof *range);
    for (int c = 0; c < cells; c++) {
        const int *t = triangles + 3L * c;
        const double theta[3] = {0, THETA_RISE(1, c), THETA_RISE(2, c)};
        double low = INFINITY, high = -INFINITY;
        for (int i = 0; i < 3; i++) {
            low = MIN(low, range[t[i]][0] - theta[i]);
            high = MAX(high, range[t[i]][1] - theta[i]);
        }
        for (int i = 0; i < 3; i++) {
            wider[t[i]][0] = MIN(wider[t[i]][0], low + theta[i]);
            wider[t[i]][1] = MAX(wider[t[i]][1], high + theta[i]);
        }
    }
    return 0;
}
