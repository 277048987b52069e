/* See holding.py. */

/* Gives each node the largest of its own value and its neighbours'. `old` is for scratch. */
double spread(LAYOUT, double *restrict values, double *restrict old)
{
    memcpy(old, values, nodes * sizeof *old);
    for (int c = 0; c < cells; c++) {
        const int *t = triangles + 3L * c;
        const double largest = MAX(old[t[0]], MAX(old[t[1]], old[t[2]]));
        for (int i = 0; i < 3; i++)
            values[t[i]] = MAX(values[t[i]], largest);
    }
    return 0;
}
