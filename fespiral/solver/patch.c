/* Choosing a patch of the mesh, and copying values to and from it; see patch.py. */

#define UNMARKED 1e9 /* the ring of a node that is on none */
#define BLOCK 64

/* Lists the nodes that are on any ring, and returns their number. Most blocks of nodes have none,
   and are passed over in SIMD lanes. */
static int list_marked(int nodes, const double *ring, int *list)
{
    int count = 0;
    for (int first = 0; first < nodes; first += BLOCK) {
        const int last = MIN(first + BLOCK, nodes);
        int end = count;
#pragma omp simd reduction(+ : end)
        for (int n = first; n < last; n++)
            end += ring[n] < UNMARKED;
        for (int n = first; count < end; n++)
            list[count] = n, count += ring[n] < UNMARKED;
    }
    return count;
}

/* The rings are found by a breadth-first search. `queue` lists the marked nodes that this rank
   owns, ring after ring, and the latest ring is queue[span[0]] up to queue[span[1]]. */
#define SEARCH int nodes, int owned, double *restrict ring, int *restrict queue, int *span

/* Puts the nodes whose shift exceeds the threshold on ring 1, and the others on none. */
double mark(SEARCH, const double *shift, double threshold)
{
    SIMD for (int n = 0; n < nodes; n++) ring[n] = shift[n] > threshold ? 1 : UNMARKED;
    span[0] = 0, span[1] = list_marked(owned, ring, queue);
    return 0;
}

/* Puts the unmarked neighbours of ring `last` on the next, if this rank owns them. The neighbours
   of node n are neighbours[starts[n]] up to neighbours[starts[n + 1]]. */
double spread(SEARCH, const int *starts, const int *neighbours, double last)
{
    int end = span[1];
    const int own_part = span[1] - span[0];
    for (int m = 0; m < own_part + nodes - owned; m++) { /* the ring's own nodes, then the halo */
        const int n = m < own_part ? queue[span[0] + m] : owned + m - own_part;
        if (ring[n] != last)
            continue;
        for (int k = starts[n]; k < starts[n + 1]; k++) {
            const int next = neighbours[k];
            queue[end] = next, end += (next < owned) & (ring[next] >= UNMARKED);
            ring[next] = MIN(ring[next], last + 1);
        }
    }
    span[0] = span[1], span[1] = end;
    return 0;
}

/* Lists the marked nodes, the cells around them, and then the other corners of those cells.
   The cells around node n are around[starts[n]] up to around[starts[n + 1]]. `place` is the inverse
   of `node_list`, and -1 elsewhere. `sizes` receives the numbers of marked nodes that this rank
   owns, of all marked nodes, of all listed nodes, and of listed cells. `wanted` is room for a byte
   for each cell and eight more, which are 0 before and after. */
double collect(LAYOUT, const int *starts, const int *around, const double *ring, int owned,
               char *restrict wanted, int *restrict place, int *restrict node_list,
               int *restrict cell_list, int *restrict corners, int *sizes)
{
    for (int k = 0; k < sizes[2]; k++)
        place[node_list[k]] = -1;
    const int marked = list_marked(nodes, ring, node_list);
    int rows = 0, cell_count = 0;
    for (int m = 0; m < marked; m++) {
        const int n = node_list[m];
        rows += n < owned;
        place[n] = m;
        for (int k = starts[n]; k < starts[n + 1]; k++)
            wanted[around[k]] = 1;
    }
    for (int first = 0; first < cells; first += 8) {
        long long any;
        memcpy(&any, wanted + first, 8);
        if (!any)
            continue;
        for (int c = first; c < first + 8; c++)
            cell_list[cell_count] = c, cell_count += wanted[c];
        memset(wanted + first, 0, 8);
    }
    int listed = marked;
    for (long k = 0; k < cell_count; k++)
        for (int i = 0; i < 3; i++) {
            const int n = triangles[3L * cell_list[k] + i];
            if (place[n] < 0) {
                place[n] = listed;
                node_list[listed++] = n;
            }
            corners[3 * k + i] = place[n];
        }
    sizes[0] = rows, sizes[1] = marked, sizes[2] = listed, sizes[3] = cell_count;
    return 0;
}

/* The rows and columns of the patch's first `rows` nodes. The absolute values of the entries in
   other ranks' columns are added to the diagonal, as in l1 block Jacobi. That keeps the ranks'
   simultaneous corrections from overshooting. Returns the number of entries. */
double submatrix(int rows, const int *node_list, const int *place, const int *starts,
                 const int *columns, const double *entries, const int *foreign_starts,
                 const double *foreign, int *restrict sub_starts, int *restrict sub_columns,
                 double *restrict sub_entries)
{
    int count = 0;
    for (int m = 0; m < rows; m++) {
        const int n = node_list[m];
        double extra = 0;
        for (int k = foreign_starts[n]; k < foreign_starts[n + 1]; k++)
            extra += fabs(foreign[k]);
        for (int k = starts[n]; k < starts[n + 1]; k++) {
            const int column = place[columns[k]];
            sub_columns[count] = column;
            sub_entries[count] = entries[k] + (column == m ? extra : 0);
            count += column < rows;
        }
        sub_starts[m + 1] = count;
    }
    return count;
}

/* part = whole[:, list], where `whole` has the shape (rows, length). `put` is the reverse. */
double take(int count, const int *list, int rows, int length, const double *whole, double *part)
{
    for (long row = 0; row < rows; row++)
        for (int k = 0; k < count; k++)
            part[row * count + k] = whole[row * length + list[k]];
    return 0;
}

double put(int count, const int *list, int rows, int length, double *whole, const double *part)
{
    for (long row = 0; row < rows; row++)
        for (int k = 0; k < count; k++)
            whole[row * length + list[k]] = part[row * count + k];
    return 0;
}

/* Copies w and the shifts back, and returns the largest shift. On the outermost ring the shift is
   all that a node has moved on this patch, since its fixed neighbours have yet to respond. */
double finish(int marked, const int *node_list, const double *ring, const double *scale,
              const double *part_w, const double *part_shift, double *w, double *shift,
              double outermost)
{
    double largest = 0;
    for (int m = 0; m < marked; m++) {
        const int n = node_list[m];
        const double moved = ring[n] == outermost ? fabs(part_w[m] - w[n]) * scale[n] : 0;
        shift[n] = MAX(part_shift[m], moved);
        w[n] = part_w[m];
        largest = MAX(largest, shift[n]);
    }
    return largest;
}
