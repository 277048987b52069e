/* The entries of the Helmholtz matrix; `slots` holds the places of each cell's nine among them.
   Rows that another rank owns go to a spare place after the last. */
double refill(LAYOUT, const double *penalty, const double *inertia, int rows, const int *diagonal,
              int count, const int *slots, double *entries)
{
    memset(entries, 0, (count + 1L) * sizeof(double));
    for (int n = 0; n < rows; n++)
        entries[diagonal[n]] = inertia[n];
    for (int c = 0; c < cells; c++) {
        const double x[3] = {-HAT_X(1, c) - HAT_X(2, c), HAT_X(1, c), HAT_X(2, c)};
        const double y[3] = {-HAT_Y(1, c) - HAT_Y(2, c), HAT_Y(1, c), HAT_Y(2, c)};
        const double factor = penalty[c] * AREA(c);
        const int *slot = slots + 9L * c;
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                entries[slot[3 * i + j]] += factor * (x[i] * x[j] + y[i] * y[j]);
    }
    return 0;
}
