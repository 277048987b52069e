/* Carrying values from the steps to the nodes around them; see extension.py. */

/* A nan in `values` is a node that has none yet. Those of the newest ring put theirs into `band`,
   times `share`, and pass it on: each owned neighbour takes the mean of what it gets.
   `queue` lists the nodes ring by ring, and `ends` has the start and the end of the newest. */
double widen(int nodes, int owned, const int *starts, const int *neighbours, int *counts,
             int *queue, int *ends, double *values, double *band, double share)
{
    int end = ends[1];
    for (int n = end ? owned : 0; n < nodes; n++) /* from the steps, or from another rank */
        if (!counts[n] && !isnan(values[n]))
            counts[n] = -1, queue[end++] = n;
    int next = end;
    for (int k = ends[0]; k < end; k++) {
        const int n = queue[k];
        band[n] = share * values[n];
        for (int j = starts[n]; j < starts[n + 1]; j++) {
            const int other = neighbours[j];
            if (other >= owned || counts[other] < 0)
                continue;
            if (!counts[other]++)
                values[other] = 0, queue[next++] = other;
            values[other] += values[n];
        }
    }
    for (int k = end; k < next; k++)
        values[queue[k]] /= counts[queue[k]], counts[queue[k]] = -1;
    ends[0] = end, ends[1] = next;
    return 0;
}
