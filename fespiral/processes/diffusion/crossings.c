/* The real steps in the cells; see crossings.py. They are the whole values of
   level = ((u - theta) / 2 pi - layer) / layers, and its floor numbers the terraces. */

#define LIFT const double *turns, const int *sheets, int layer, int layers

static void levels(int nodes, LIFT, const double *u, double *level, int *terrace)
{
    SIMD for (int n = 0; n < nodes; n++) {
        level[n] = (u[n] / (2 * M_PI) - turns[n] - layer) / layers;
        terrace[n] = (int)floor(level[n]);
    }
}

/* A step cuts off the corner `tip` of a cell, and these `shares` of the sides from it to the other
   two. The cell's corners lie `above` the step's level, and some but not all by at least 0. */
static inline int cut(const double *above, double *shares)
{
    const int behind[3] = {above[0] >= 0, above[1] >= 0, above[2] >= 0};
    const int tip = behind[1] == behind[2] ? 0 : behind[0] == behind[2] ? 1 : 2;
    for (int i = 0; i < 3; i++)
        shares[i] = i == tip ? 0 : above[tip] / (above[tip] - above[i]);
    return tip;
}

/* Returns how many pieces of step there are. The first `room` of them go into the columns of
   `indices` and `numbers`. `metric` is the matrix that takes a gradient out of the mesh's metric. */
double cross(LAYOUT, LIFT, double *level, int *terrace, const double *u, const double *metric,
             int room, int *indices, double *numbers)
{
    levels(nodes, turns, sheets, layer, layers, u, level, terrace);
    long count = 0;
    for (int c = 0; c < cells; c++) {
        const int *t = triangles + 3L * c, *sheet = sheets + 3L * c;
        const int k[3] = {terrace[t[0]] - sheet[0], terrace[t[1]] - sheet[1], terrace[t[2]] - sheet[2]};
        const int low = MIN(k[0], MIN(k[1], k[2])), high = MAX(k[0], MAX(k[1], k[2]));
        for (int step = low + 1; step <= high; step++, count++) {
            if (count >= room)
                continue;
            double above[3], shares[3];
            for (int i = 0; i < 3; i++)
                above[i] = level[t[i]] - (sheet[i] + step);
            double x[3], y[3]; /* the gradients of the hat functions */
            for (int i = 1; i < 3; i++) {
                x[i] = metric[0] * HAT_X(i, c) + metric[1] * HAT_Y(i, c);
                y[i] = metric[2] * HAT_X(i, c) + metric[3] * HAT_Y(i, c);
            }
            x[0] = -x[1] - x[2], y[0] = -y[1] - y[2];
            const double a = above[1] - above[0], b = above[2] - above[0];
            const double gx = a * x[1] + b * x[2], gy = a * y[1] + b * y[2];
            const double slope = MAX(sqrt(gx * gx + gy * gy), 1e-100);
            double second = 0, fourth = 0;
            for (int i = 0; i < 3; i++) {
                const int j = (i + 1) % 3;
                const double across = (above[i] - above[j]) / slope, square = across * across;
                second += square / 2;
                fourth -= (x[i] * x[j] + y[i] * y[j]) * square * square;
            }
            const int tip = cut(above, shares), next = (tip + 1) % 3, last = (tip + 2) % 3;
            /* The piece is the base of the triangle that it cuts off. */
            const double length = 2 * AREA(c) * slope * shares[next] / fabs(above[tip] - above[last]);
            shares[tip] = 2 - shares[next] - shares[last];

            const int index_column[] = {c, t[0], t[1], t[2]};
            const double number_column[] = {
                shares[0] / 2, shares[1] / 2, shares[2] / 2,
                above[0] / slope, above[1] / slope, above[2] / slope,
                -gx / slope, -gy / slope, length, 2 * M_PI * layers * slope, second, fourth};
            for (long row = 0; row < 4; row++)
                indices[row * room + count] = index_column[row];
            for (long row = 0; row < 12; row++)
                numbers[row * room + count] = number_column[row];
        }
    }
    return count;
}

/* Sets `volumes` to the integral of each hat function times the height over its node's `terrace`. */
double fill(LAYOUT, LIFT, double *level, int *terrace, const double *u, double *volumes)
{
    levels(nodes, turns, sheets, layer, layers, u, level, terrace);
    memset(volumes, 0, nodes * sizeof(double));
    for (int c = 0; c < cells; c++) {
        const int *t = triangles + 3L * c, *sheet = sheets + 3L * c;
        const int k[3] = {terrace[t[0]] - sheet[0], terrace[t[1]] - sheet[1], terrace[t[2]] - sheet[2]};
        const int low = MIN(k[0], MIN(k[1], k[2])), high = MAX(k[0], MAX(k[1], k[2]));
        if (low == high)
            continue;
        double heights[3] = {low - k[0], low - k[1], low - k[2]}; /* over each node's own terrace */
        for (int step = low + 1; step <= high; step++) {
            double above[3], shares[3];
            for (int i = 0; i < 3; i++)
                above[i] = level[t[i]] - (sheet[i] + step);
            const int tip = cut(above, shares), next = (tip + 1) % 3, last = (tip + 2) % 3;
            const double part = shares[next] * shares[last];
            shares[tip] = 3 - shares[next] - shares[last];
            for (int i = 0; i < 3; i++)
                heights[i] += above[tip] >= 0 ? part * shares[i] : 1 - part * shares[i];
        }
        for (int i = 0; i < 3; i++)
            volumes[t[i]] += AREA(c) / 3 * heights[i];
    }
    return 0;
}
