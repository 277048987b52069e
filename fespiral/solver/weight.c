/* The upwind weight psi; see weight.py. */

/* What is read of a node lies side by side: u, the gradient of u - theta, and SIDE. That is 1 where
   the steps advance and -1 where they retreat, and twice as much on the boundary. */
enum { U, X, Y, SIDE, ENTRIES };

/* Fills the nodes' records. The gradient is the area-weighted mean of those of the cells. */
double recover(LAYOUT, const double *mass, const int *on_boundary, const double *u,
               const double *rate, double (*restrict records)[ENTRIES])
{
    memset(records, 0, nodes * sizeof *records);
    for (int first = 0; first < cells; first += BLOCK) {
        const int size = MIN(BLOCK, cells - first), *t = triangles + 3L * first;
        double a[BLOCK], b[BLOCK], gradient[BLOCK][2];
        for (int k = 0; k < size; k++) {
            a[k] = u[t[3 * k + 1]] - u[t[3 * k]];
            b[k] = u[t[3 * k + 2]] - u[t[3 * k]];
        }
        SIMD for (int k = 0; k < size; k++) {
            const int c = first + k;
            const double rise_1 = a[k] - THETA_RISE(1, c), rise_2 = b[k] - THETA_RISE(2, c);
            gradient[k][0] = AREA(c) * (rise_1 * HAT_X(1, c) + rise_2 * HAT_X(2, c));
            gradient[k][1] = AREA(c) * (rise_1 * HAT_Y(1, c) + rise_2 * HAT_Y(2, c));
        }
        for (int k = 0; k < size; k++)
            for (int i = 0; i < 3; i++) {
                double *record = records[t[3 * k + i]];
                record[X] += gradient[k][0], record[Y] += gradient[k][1];
            }
    }
    SIMD for (int n = 0; n < nodes; n++) {
        const double share = 1 / (3 * mass[n]);
        records[n][U] = u[n], records[n][X] *= share, records[n][Y] *= share;
        records[n][SIDE] = copysign(1 + on_boundary[n], rate[n]);
    }
    return 0;
}

/* Half the second difference along an edge, from the estimates at its near and far ends. */
static inline double limited(double near, double far, int koren)
{
    double third = (2 * near + far) * (1.0 / 3);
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

/* A block of cells, by corner. `hat` is the gradient of a corner's hat function. Edge i runs from
   corner i to the next, and u - theta rises along it by `forward` at its start, and against it by
   `backward` at its end. */
typedef double Corners[3][BLOCK];
typedef struct {
    int size;
    Corners side, hat_x, hat_y, edge_x, edge_y, forward, backward;
} Block;

#define LENGTH(x, y) sqrt((x) * (x) + (y) * (y))
#define NEXT(i) (((i) + 1) % 3)
#define LAST(i) (((i) + 2) % 3)
#define EACH_CORNER _Pragma("GCC unroll 3") for (int i = 0; i < 3; i++)

/* Returns whether some corner lies on the boundary. */
static inline int read_block(LAYOUT, int first, const double (*records)[ENTRIES], int koren,
                             Block *restrict b)
{
    const int size = b->size = MIN(BLOCK, cells - first), *t = triangles + 3L * first;
    double at[3][BLOCK][ENTRIES], largest = 0;
    for (int k = 0; k < size; k++)
        EACH_CORNER memcpy(at[i][k], records[t[3 * k + i]], sizeof *records);
#pragma omp simd reduction(max : largest)
    for (int k = 0; k < size; k++) {
        const int c = first + k;
        b->hat_x[1][k] = HAT_X(1, c), b->hat_x[2][k] = HAT_X(2, c);
        b->hat_y[1][k] = HAT_Y(1, c), b->hat_y[2][k] = HAT_Y(2, c);
        b->hat_x[0][k] = -HAT_X(1, c) - HAT_X(2, c), b->hat_y[0][k] = -HAT_Y(1, c) - HAT_Y(2, c);
        EACH_CORNER {
            const int j = NEXT(i);
            const double x = 2 * AREA(c) * b->hat_y[LAST(i)][k];
            const double y = -2 * AREA(c) * b->hat_x[LAST(i)][k];
            const double theta = (j ? THETA_RISE(j, c) : 0) - (i ? THETA_RISE(i, c) : 0);
            const double rise = at[j][k][U] - at[i][k][U] - theta;
            const double start = rise - at[i][k][X] * x - at[i][k][Y] * y;
            const double end = at[j][k][X] * x + at[j][k][Y] * y - rise;
            b->forward[i][k] = rise - limited(start, end, koren);
            b->backward[i][k] = -rise - limited(end, start, koren);
            b->edge_x[i][k] = x, b->edge_y[i][k] = y, b->side[i][k] = at[i][k][SIDE];
            largest = MAX(largest, fabs(at[i][k][SIDE]));
        }
    }
    return largest > 1;
}

/* The derivative along -q, at those corners that steps which travel along q reach through the cell. */
static inline void along_vertex(const Block *restrict b, double qx, double qy, Corners best)
{
    SIMD for (int k = 0; k < b->size; k++) EACH_CORNER {
        const double next = -qx * b->hat_x[NEXT(i)][k] - qy * b->hat_y[NEXT(i)][k];
        const double last = -qx * b->hat_x[LAST(i)][k] - qy * b->hat_y[LAST(i)][k];
        const double value = next * b->forward[i][k] + last * b->backward[LAST(i)][k];
        const double on_next = b->side[i][k] * next, on_last = b->side[i][k] * last;
        /* The slack keeps a direction along an edge from falling between two cells. */
        const int reached = MIN(on_next, on_last) >= -1e-9 * (on_next + on_last);
        best[i][k] = MAX(best[i][k], reached ? value : 0);
    }
}

/* The same for all unit vectors: the steepest slope if that leads into the cell, or else an edge's. */
static inline void along_disc(const Block *restrict b, Corners best)
{
    EACH_CORNER SIMD for (int k = 0; k < b->size; k++) {
        const int j = NEXT(i), l = LAST(i);
        const double side = copysign(1, b->side[i][k]);
        const double to_next = side * b->forward[i][k], to_last = side * b->backward[l][k];
        const double x = to_next * b->hat_x[j][k] + to_last * b->hat_x[l][k];
        const double y = to_next * b->hat_y[j][k] + to_last * b->hat_y[l][k];
        const double inside = MIN(x * b->hat_x[j][k] + y * b->hat_y[j][k],
                                  x * b->hat_x[l][k] + y * b->hat_y[l][k]);
        const double on_edge = MAX(to_next / LENGTH(b->edge_x[i][k], b->edge_y[i][k]),
                                   to_last / LENGTH(b->edge_x[l][k], b->edge_y[l][k]));
        best[i][k] = inside >= 0 ? LENGTH(x, y) : on_edge;
    }
}

/* On the boundary the best vertex may come from outside, so the edges count too. */
static void along_edges(const Block *b, int count, const double *polar, Corners best)
{
    for (int k = 0; k < b->size; k++)
        for (int i = 0; i < 3; i++)
            if (fabs(b->side[i][k]) > 1) {
                const int l = LAST(i);
                const double s = b->side[i][k] / 2;
                const double next = gauge(count, polar, -s * b->edge_x[i][k], -s * b->edge_y[i][k]);
                const double last = gauge(count, polar, s * b->edge_x[l][k], s * b->edge_y[l][k]);
                best[i][k] = MAX(best[i][k], s * b->forward[i][k] / next);
                best[i][k] = MAX(best[i][k], s * b->backward[l][k] / last);
            }
}

/* `vertices` are the mobility shape's, and `polar` its polar's; a count of 0 is the unit disc. */
double upwind(LAYOUT, int count, const double *vertices, const double *polar, int koren,
              const double (*records)[ENTRIES], double *psi)
{
    memset(psi, 0, nodes * sizeof(double));
    for (int first = 0; first < cells; first += BLOCK) {
        Block block;
        Corners best = {{0}};
        const int at_boundary =
            read_block(nodes, cells, triangles, geometry, first, records, koren, &block);
        if (!count)
            along_disc(&block, best);
        for (int v = 0; v < count; v++)
            along_vertex(&block, vertices[2 * v], vertices[2 * v + 1], best);
        if (count && at_boundary)
            along_edges(&block, count, polar, best);
        const int *t = triangles + 3L * first;
        for (int k = 0; k < block.size; k++)
            EACH_CORNER psi[t[3 * k + i]] = MAX(psi[t[3 * k + i]], best[i][k]);
    }
    return 0;
}
