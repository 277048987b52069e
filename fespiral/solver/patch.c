/* Choosing a patch of the mesh, and copying values to and from it; see patch.py. */

/* ring is 1 at the hot nodes, and 0 elsewhere. Returns their number. */
double mark(int nodes, const double *heat, double *ring, double threshold)
{
    double count = 0;
#pragma omp simd reduction(+ : count)
    for (int n = 0; n < nodes; n++) {
        ring[n] = heat[n] > threshold;
        count += ring[n];
    }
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

/* Puts the unmarked neighbours of one ring on the next, and returns their number. The neighbours
   of node n are neighbours[starts[n]] up to neighbours[starts[n + 1]]. */
double spread(int nodes, const int *starts, const int *neighbours, double *ring, double last)
{
    int added = 0, found[BLOCK];
    for (int first = 0; first < nodes; first += BLOCK) {
        const int count = on_rings(first, nodes, ring, last, last, found);
        for (int m = 0; m < count; m++)
            for (int k = starts[found[m]]; k < starts[found[m] + 1]; k++) {
                const int fresh = ring[neighbours[k]] == 0;
                ring[neighbours[k]] += fresh * (last + 1);
                added += fresh;
            }
    }
    return added;
}

/* Lists the marked nodes, the cells around them, and then the other corners of those cells.
   The cells around node n are around[starts[n]] up to around[starts[n + 1]]. `place` is the inverse
   of `node_list`, and -1 elsewhere. `sizes` receives the numbers of marked nodes that this rank
   owns, of all marked nodes, of all listed nodes, and of listed cells. */
double collect(LAYOUT, const int *starts, const int *around, const double *ring, int owned,
               int *wanted, int *place, int *node_list, int *cell_list, int *corners, int *sizes)
{
    for (int k = 0; k < sizes[2]; k++)
        place[node_list[k]] = -1;
    int rows = 0, marked = 0, cell_count = 0;
    for (int first = 0; first < nodes; first += BLOCK)
        marked += on_rings(first, nodes, ring, 1, INFINITY, node_list + marked);
    for (int m = 0; m < marked; m++) {
        const int n = node_list[m];
        rows += n < owned;
        place[n] = m;
        for (int k = starts[n]; k < starts[n + 1]; k++) /* one bit for each cell */
            wanted[around[k] >> 4] |= 1 << (around[k] & 15);
    }
    for (int word = 0; word <= cells >> 4; word++)
        for (; wanted[word]; wanted[word] &= wanted[word] - 1)
            cell_list[cell_count++] = 16 * word + __builtin_ctz(wanted[word]);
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
                 const double *foreign, int *sub_starts, int *sub_columns, double *sub_entries)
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
