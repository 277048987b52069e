/* Choosing a patch of the mesh, and copying values to and from it; see patch.py. */

/* ring is 1 at the hot nodes, and 0 elsewhere. */
double mark(int nodes, const double *heat, double *ring, double threshold)
{
    SIMD for (int n = 0; n < nodes; n++) ring[n] = heat[n] > threshold;
    return 0;
}

/* Puts the unmarked neighbours of one ring on the next. Returns the number of marked nodes.
   The cells around node n are around[starts[n]] up to around[starts[n + 1]]. */
double spread(LAYOUT, const int *starts, const int *around, double *ring, double last)
{
    int count = 0;
    for (int n = 0; n < nodes; n++) {
        if (ring[n] != last)
            continue;
        for (int k = starts[n]; k < starts[n + 1]; k++)
            for (int i = 0; i < 3; i++) {
                double *neighbour = ring + triangles[3L * around[k] + i];
                *neighbour = *neighbour ? *neighbour : last + 1;
            }
    }
    SIMD for (int n = 0; n < nodes; n++) count += ring[n] != 0;
    return count;
}

/* Lists the marked nodes, the cells around them, and then the other corners of those cells.
   `place` is the inverse of `node_list`, and -1 elsewhere. `sizes` receives the numbers of marked
   nodes that this rank owns, of all marked nodes, of all listed nodes, and of listed cells. */
double collect(LAYOUT, const int *starts, const int *around, const double *ring, int owned,
               int *place, int *node_list, int *cell_list, int *corners, int *sizes)
{
    for (int k = 0; k < sizes[2]; k++)
        place[node_list[k]] = -1;
    int rows = 0, marked = 0, cell_count = 0;
    for (int n = 0; n < nodes; n++)
        if (ring[n]) {
            rows += n < owned;
            place[n] = marked;
            node_list[marked++] = n;
        }
    int listed = marked;
    for (int m = 0; m < marked; m++) {
        const int n = node_list[m];
        for (int k = starts[n]; k < starts[n + 1]; k++) {
            const int *t = triangles + 3L * around[k];
            /* A cell is listed by its first marked corner. An unlisted -1 is a large unsigned. */
            const unsigned a = place[t[0]], b = place[t[1]], c = place[t[2]];
            if (MIN(a, MIN(b, c)) < (unsigned)m)
                continue;
            for (int i = 0; i < 3; i++) {
                if (place[t[i]] < 0) {
                    place[t[i]] = listed;
                    node_list[listed++] = t[i];
                }
                corners[3L * cell_count + i] = place[t[i]];
            }
            cell_list[cell_count++] = around[k];
        }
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
