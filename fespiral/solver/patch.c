/* Choosing a patch of the mesh, and copying values to and from it; see patch.py. */

#define UNMARKED 1e9 /* the ring of a node that is on none */

/* Puts the hot nodes on ring 1, and the others on none. */
double mark(int nodes, const double *heat, double *ring, double threshold)
{
    SIMD for (int n = 0; n < nodes; n++) ring[n] = heat[n] > threshold ? 1 : UNMARKED;
    return 0;
}

double count_marked(int nodes, const double *ring)
{
    long count = 0;
#pragma omp simd reduction(+ : count)
    for (int n = 0; n < nodes; n++)
        count += ring[n] < UNMARKED;
    return count;
}

/* The nodes from `first` on, up to a block of them, whose ring is from `low` to `high`. Most
   blocks have none, and are passed over in SIMD lanes. Returns their number. */
static inline int on_rings(int first, int nodes, const double *ring, double low, double high,
                           int *found)
{
    const int last = MIN(first + BLOCK, nodes);
    int count = 0;
#pragma omp simd reduction(+ : count)
    for (int n = first; n < last; n++)
        count += (ring[n] >= low) & (ring[n] <= high);
    for (int n = first, k = 0; k < count; n++) {
        found[k] = n;
        k += (ring[n] >= low) & (ring[n] <= high);
    }
    return count;
}

/* Puts the unmarked neighbours of one ring on the next. The neighbours of node n are
   neighbours[starts[n]] up to neighbours[starts[n + 1]]. */
double spread(int nodes, const int *starts, const int *neighbours, double *ring, double last)
{
    int found[BLOCK];
    for (int first = 0; first < nodes; first += BLOCK) {
        const int count = on_rings(first, nodes, ring, last, last, found);
        for (int m = 0; m < count; m++)
            for (int k = starts[found[m]]; k < starts[found[m] + 1]; k++)
                ring[neighbours[k]] = MIN(ring[neighbours[k]], last + 1);
    }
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
    int rows = 0, marked = 0, cell_count = 0;
    for (int first = 0; first < nodes; first += BLOCK)
        marked += on_rings(first, nodes, ring, 1, UNMARKED - 1, node_list + marked);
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

/* The rows and columns of the patch's first `rows` nodes. Entries in other ranks' columns go to
   the diagonal by their size, which keeps the ranks' simultaneous corrections from overshooting.
   Returns the number of entries. */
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

/* `whole` has `rows` rows of length `length`, and `part` as many of length `count`. */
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

/* Copies w and its heat back. A node on the outermost ring has been pulling at fixed neighbours,
   so all that it has moved counts as its heat. Returns the largest heat. */
double finish(int marked, const int *node_list, const double *ring, const double *scale,
              const double *part_w, const double *part_heat, double *w, double *heat,
              double outermost)
{
    double largest = 0;
    for (int m = 0; m < marked; m++) {
        const int n = node_list[m];
        const double moved = ring[n] == outermost ? fabs(part_w[m] - w[n]) * scale[n] : 0;
        heat[n] = MAX(part_heat[m], moved);
        w[n] = part_w[m];
        largest = MAX(largest, heat[n]);
    }
    return largest;
}
