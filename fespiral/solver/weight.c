/* The upwind weight psi; see weight.py. */

/* Each node has a record of four adjacent numbers: u, the gradient (X, Y) of u - theta, and SIDE.
   SIDE is 1 where the steps advance and -1 where they retreat, and 2 or -2 on the boundary. */
enum { U, X, Y, SIDE, ENTRIES };

INLINE void add_gradients(int first, int size, LAYOUT, const double *u,
                          double (*restrict records)[ENTRIES])
{
    const int *t = triangles + 3L * first;
    const Cells c = read_cells(first, size, cells, geometry);
    Lanes x, y;
    gradient(&c, t, size, u, &x, &y);
    x *= c.area, y *= c.area;
    EACH_LANE if (k < size) EACH_CORNER {
        double *record = records[t[3 * k + i]];
        record[X] += x[k], record[Y] += y[k];
    }
}

/* Fills the nodes' records. The gradient is the area-weighted mean of those of the cells. */
double recover(LAYOUT, const double *mass, const int *on_boundary, const double *u,
               const double *rate, double (*restrict records)[ENTRIES])
{
    memset(records, 0, nodes * sizeof *records);
    IN_LANES(add_gradients, nodes, cells, triangles, geometry, u, records);
    SIMD for (int n = 0; n < nodes; n++) {
        const double share = 1 / (3 * mass[n]);
        records[n][U] = u[n], records[n][X] *= share, records[n][Y] *= share;
        records[n][SIDE] = copysign(1 + on_boundary[n], rate[n]);
    }
    return 0;
}

/* Half the second difference along an edge, from the estimates at its near and far ends: by Koren's
   limiter, or else the smaller of the two in size. */
INLINE Lanes limited(Lanes near, Lanes far, int koren)
{
    if (!koren)
        return WHERE(larger(near, -near) < larger(far, -far), near, far);
    const Lanes third = (2 * near + far) * (1.0 / 3);
    const Lanes low = smaller(third, 2 * smaller(near, far));
    const Lanes high = larger(third, 2 * larger(near, far));
    return larger(low, ZERO) + smaller(high, ZERO);
}

/* Edge i is the vector (x, y) from corner i to the next. `forward` is the derivative of u - theta
   along that vector at its start, and `backward` that along the opposite vector at its end. */
typedef struct {
    Lanes side[3], x[3], y[3], forward[3], backward[3];
} Edges;

#define NEXT(i) (((i) + 1) % 3)
#define LAST(i) (((i) + 2) % 3)

INLINE Edges read_edges(const Cells *c, const int *t, int size, const double *records, int koren)
{
    Edges e;
    Lanes u[3], slope_x[3], slope_y[3];
    EACH_CORNER {
        u[i] = at_corner(records + U, ENTRIES, t, i, size);
        slope_x[i] = at_corner(records + X, ENTRIES, t, i, size);
        slope_y[i] = at_corner(records + Y, ENTRIES, t, i, size);
        e.side[i] = at_corner(records + SIDE, ENTRIES, t, i, size);
    }
    EACH_CORNER {
        const int j = NEXT(i);
        e.x[i] = 2 * c->area * c->hat_y[LAST(i)], e.y[i] = -2 * c->area * c->hat_x[LAST(i)];
        const Lanes rise = u[j] - u[i] - (c->theta[j] - c->theta[i]);
        const Lanes start = rise - slope_x[i] * e.x[i] - slope_y[i] * e.y[i];
        const Lanes end = slope_x[j] * e.x[i] + slope_y[j] * e.y[i] - rise;
        e.forward[i] = rise - limited(start, end, koren);
        e.backward[i] = -rise - limited(end, start, koren);
    }
    return e;
}

/* Raises `best` to the derivative along -q, at each corner for which this is the upwind cell.
   The vector -q is `along[j]` times the edge to corner j, summed over the two other corners. */
INLINE void along_vertex(const Cells *c, const Edges *e, const double *q, Lanes *best)
{
    Lanes along[3];
    EACH_CORNER along[i] = -q[0] * c->hat_x[i] - q[1] * c->hat_y[i];
    EACH_CORNER {
        const Lanes next = along[NEXT(i)], last = along[LAST(i)];
        const Lanes value = next * e->forward[i] + last * e->backward[LAST(i)];
        const Lanes on_next = e->side[i] * next, on_last = e->side[i] * last;
        /* The slack keeps a direction along an edge from falling between two cells. */
        const Mask reached = (on_next + 1e-9 * on_last >= 0) & (on_last + 1e-9 * on_next >= 0);
        best[i] = WHERE(reached & (value > best[i]), value, best[i]);
    }
}

/* The same for all unit vectors: the steepest slope if that leads into the cell, or else an edge's. */
INLINE void along_disc(const Cells *c, const Edges *e, Lanes *best)
{
    EACH_CORNER {
        const int j = NEXT(i), l = LAST(i);
        const Lanes side = WHERE(e->side[i] > 0, ZERO + 1, ZERO - 1);
        const Lanes to_next = side * e->forward[i], to_last = side * e->backward[l];
        const Lanes x = to_next * c->hat_x[j] + to_last * c->hat_x[l];
        const Lanes y = to_next * c->hat_y[j] + to_last * c->hat_y[l];
        const Lanes inside =
            smaller(x * c->hat_x[j] + y * c->hat_y[j], x * c->hat_x[l] + y * c->hat_y[l]);
        const Lanes on_edge =
            larger(to_next / length(e->x[i], e->y[i]), to_last / length(e->x[l], e->y[l]));
        best[i] = WHERE(inside >= 0, length(x, y), on_edge);
    }
}

/* The length of (x, y) in the norm whose unit ball is the mobility's shape. */
INLINE Lanes gauge(int count, const double *polar, Lanes x, Lanes y)
{
    Lanes value = ZERO;
    for (int j = 0; j < count; j++)
        value = larger(value, polar[2 * j] * x + polar[2 * j + 1] * y);
    return value;
}

/* A boundary node's upwind cell may lie outside the mesh, so its edges' directions count too. */
INLINE void along_edges(const Edges *e, int count, const double *polar, Lanes *best)
{
    EACH_CORNER {
        const int l = LAST(i);
        const Lanes s = e->side[i] / 2;
        const Lanes next = s * e->forward[i] / gauge(count, polar, -s * e->x[i], -s * e->y[i]);
        const Lanes last = s * e->backward[l] / gauge(count, polar, s * e->x[l], s * e->y[l]);
        best[i] = WHERE(s * s == 1, larger(best[i], larger(next, last)), best[i]);
    }
}

INLINE int touches_boundary(const Edges *e)
{
    const Lanes product = e->side[0] * e->side[1] * e->side[2], square = product * product;
    double sum = 0;
    EACH_LANE sum += square[k];
    return sum > LANES;
}

INLINE void upwind_in_cells(int first, int size, LAYOUT, int count, const double *vertices,
                            const double *polar, int koren, const double *records, double *psi)
{
    const int *t = triangles + 3L * first;
    const Cells c = read_cells(first, size, cells, geometry);
    const Edges e = read_edges(&c, t, size, records, koren);
    Lanes best[3] = {ZERO, ZERO, ZERO};
    if (!count)
        along_disc(&c, &e, best);
    for (int v = 0; v < count; v++)
        along_vertex(&c, &e, vertices + 2 * v, best);
    if (count && touches_boundary(&e))
        along_edges(&e, count, polar, best);
    EACH_LANE if (k < size)
        EACH_CORNER psi[t[3 * k + i]] = MAX(psi[t[3 * k + i]], best[i][k]);
}

/* `vertices` are the mobility shape's, and `polar` its polar's; a count of 0 is the unit disc. */
double upwind(LAYOUT, int count, const double *vertices, const double *polar, int koren,
              const double *records, double *psi)
{
    memset(psi, 0, nodes * sizeof(double));
    IN_LANES(upwind_in_cells, nodes, cells, triangles, geometry, count, vertices, polar, koren,
             records, psi);
    return 0;
}
