#include "check.h"

static int rank_in(MPI_Comm comm) {
  int found;
  MPI_Comm_rank(comm, &found);
  return found;
}

static int sum_of_ranks(MPI_Comm comm) {
  int sum;
  MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, comm);
  return sum;
}

static int sum_of_parity(int parity) {
  int sum = 0;
  for (int r = parity; r < size; r += 2)
    sum += r;
  return sum;
}

static int compare(MPI_Group first, MPI_Group second) {
  int result;
  MPI_Group_compare(first, second, &result);
  return result;
}

static void groups_are_ordered_sets(void) {
  MPI_Group world, even, odd, both, none, inner;
  int ranks[3];
  MPI_Comm_group(WORLD, &world);
  MPI_Group_range_incl(world, 1, (int[][3]){{0, size - 1, 2}}, &even);
  MPI_Group_difference(world, even, &odd);
  MPI_Group_union(odd, even, &both);
  MPI_Group_intersection(odd, even, &none);
  MPI_Group_excl(world, 2, (int[]){size - 1, 0}, &inner);
  CHECK(compare(both, world) == MPI_SIMILAR && compare(none, MPI_GROUP_EMPTY) == MPI_IDENT);
  MPI_Group_translate_ranks(even, 3, (int[]){0, 1, MPI_PROC_NULL}, inner, ranks);
  CHECK(ranks[0] == MPI_UNDEFINED && ranks[1] == 1 && ranks[2] == MPI_PROC_NULL);
}

static void a_split_orders_by_key_then_rank(void) {
  MPI_Comm comm;
  MPI_Comm_split(WORLD, rank == 0 ? MPI_UNDEFINED : 7, -(rank % 2), &comm);
  CHECK((comm == MPI_COMM_NULL) == (rank == 0));
  if (rank > 0) {
    CHECK(rank_in(comm) == (rank % 2 ? rank / 2 : size / 2 + rank / 2 - 1));
    MPI_Comm_free(&comm);
  }
}

static void a_duplicate_has_messages_of_its_own(void) {
  MPI_Comm twin;
  MPI_Request request;
  int result, found;
  MPI_Comm_idup(WORLD, &twin, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  MPI_Comm_compare(WORLD, twin, &result);
  MPI_Isend(&rank, 1, MPI_INT, rank, 0, twin, &request);
  MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &found, MPI_STATUS_IGNORE);
  CHECK(result == MPI_CONGRUENT && !found);
  MPI_Recv(&result, 1, MPI_INT, rank, 0, twin, MPI_STATUS_IGNORE);
  MPI_Comm_free(&twin);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static void a_group_can_make_communicators_alone(void) {
  MPI_Group world, mine;
  MPI_Comm comms[4];
  MPI_Comm_group(WORLD, &world);
  MPI_Group_range_incl(world, 1, (int[][3]){{rank % 2, size - 1, 2}}, &mine);
  for (int i = 0; i < 3; i++)
    MPI_Comm_create_group(WORLD, mine, 5, &comms[i]);
  MPI_Comm_create(WORLD, mine, &comms[3]);
  for (int i = 0; i < 4; i++) {
    CHECK(sum_of_ranks(comms[i]) == sum_of_parity(rank % 2));
    MPI_Comm_free(&comms[i]);
  }
}

static void an_intercommunicator_reaches_the_other_side(void) {
  MPI_Comm half, inter, merged, pair;
  int odd = rank % 2, value = rank, remote, all[MOST_RANKS];
  MPI_Comm_split(WORLD, odd, 0, &half);
  MPI_Intercomm_create(half, 0, WORLD, !odd, 9, &inter);
  MPI_Comm_remote_size(inter, &remote);
  CHECK(remote == (size + odd) / 2 && sum_of_ranks(inter) == sum_of_parity(!odd));
  MPI_Bcast(&value, 1, MPI_INT, !odd ? 1 : rank == 3 ? MPI_ROOT : MPI_PROC_NULL, inter);
  CHECK(value == (odd ? rank : 3));
  MPI_Allgather(&rank, 1, MPI_INT, all, 1, MPI_INT, inter);
  for (int r = 0; r < remote; r++)
    CHECK(all[r] == 2 * r + !odd);

  MPI_Comm_split(inter, rank / 2, 0, &pair);
  CHECK((pair == MPI_COMM_NULL) == ((rank ^ 1) == size));
  if (pair != MPI_COMM_NULL) {
    MPI_Sendrecv(&rank, 1, MPI_INT, 0, 0, &value, 1, MPI_INT, 0, 0, pair, MPI_STATUS_IGNORE);
    CHECK(value == (rank ^ 1));
  }
  MPI_Intercomm_merge(inter, !odd, &merged);
  CHECK(rank_in(merged) == rank / 2 + (odd ? 0 : size / 2));
}

static int count_deletion(MPI_Comm comm, int key, void *value, void *deletions) {
  CHECK(comm != MPI_COMM_NULL && key != MPI_KEYVAL_INVALID && value == &rank);
  ++*(int *)deletions;
  return MPI_SUCCESS;
}

static void attributes_are_copied_and_deleted(void) {
  MPI_Comm first, second;
  int copied, uncopied, deletions = 0, found, *value;
  MPI_Comm_create_keyval(MPI_COMM_DUP_FN, count_deletion, &copied, &deletions);
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, count_deletion, &uncopied, &deletions);
  MPI_Comm_dup(WORLD, &first);
  MPI_Comm_set_attr(first, copied, &rank);
  MPI_Comm_set_attr(first, uncopied, &rank);
  MPI_Comm_dup(first, &second);
  MPI_Comm_get_attr(second, copied, &value, &found);
  CHECK(found && value == &rank);
  MPI_Comm_get_attr(second, uncopied, &value, &found);
  CHECK(!found);
  MPI_Comm_free_keyval(&copied);
  MPI_Comm_free(&first);
  MPI_Comm_free(&second);
  MPI_Comm_get_attr(WORLD, MPI_TAG_UB, &value, &found);
  CHECK(deletions == 3 && found && *value >= 32767);
}

static void info_keeps_the_last_value(void) {
  MPI_Info info, copy;
  char value[4];
  int count, found;
  MPI_Info_create(&info);
  MPI_Info_set(info, "key", "first");
  MPI_Info_set(info, "key", "second");
  MPI_Info_dup(info, &copy);
  MPI_Info_delete(info, "key");
  MPI_Info_get_nkeys(info, &count);
  int room = sizeof value;
  MPI_Info_get_string(copy, "key", &room, value, &found);
  CHECK(count == 0 && found && room == 7 && strcmp(value, "sec") == 0);
}

static void a_grid_knows_its_neighbours(void) {
  MPI_Comm grid, row;
  int dims[2] = {0, 2}, coords[2], from, to, kind;
  MPI_Dims_create(size / 2 * 2, 2, dims);
  MPI_Cart_create(WORLD, 2, dims, (int[]){1, 0}, 0, &grid);
  CHECK((grid == MPI_COMM_NULL) == (rank >= 2 * dims[0]));
  if (grid == MPI_COMM_NULL)
    return;
  MPI_Cart_coords(grid, rank, 2, coords);
  MPI_Cart_shift(grid, 0, 1, &from, &to);
  CHECK(coords[0] == rank / 2 && coords[1] == rank % 2 && to == (rank + 2) % (2 * dims[0]));
  MPI_Cart_shift(grid, 1, 1, &from, &to);
  CHECK((rank % 2 ? to : from) == MPI_PROC_NULL);
  MPI_Cart_sub(grid, (int[]){0, 1}, &row);
  MPI_Topo_test(row, &kind);
  CHECK(kind == MPI_CART && sum_of_ranks(row) == rank + (rank ^ 1));
}

static void graphs_know_their_edges(void) {
  MPI_Comm graph;
  int next = (rank + 1) % size, in, out, weights[2], neighbours[2], weighted;
  MPI_Graph_create(WORLD, 3, (int[]){2, 3, 4}, (int[]){1, 2, 0, 0}, 0, &graph);
  if (rank < 3) {
    MPI_Graph_neighbors(graph, 0, 2, neighbours);
    CHECK(neighbours[0] == 1 && neighbours[1] == 2);
  }
  /* Each rank gives an edge that is not its own. */
  MPI_Dist_graph_create(WORLD, 1, &next, (int[]){1}, (int[]){(next + 1) % size}, &next, MPI_INFO_NULL, 0, &graph);
  MPI_Dist_graph_neighbors_count(graph, &in, &out, &weighted);
  MPI_Dist_graph_neighbors(graph, 1, &neighbours[0], &weights[0], 1, &neighbours[1], &weights[1]);
  CHECK(in == 1 && out == 1 && weighted && neighbours[1] == next && weights[1] == rank);
  MPI_Dist_graph_create_adjacent(WORLD, 1, &neighbours[0], MPI_UNWEIGHTED, 1, &next, MPI_UNWEIGHTED, MPI_INFO_NULL, 0, &graph);
  MPI_Dist_graph_neighbors_count(graph, &in, &out, &weighted);
  CHECK(in == 1 && !weighted);
}

TESTS(groups_are_ordered_sets, a_split_orders_by_key_then_rank, a_duplicate_has_messages_of_its_own,
      a_group_can_make_communicators_alone, an_intercommunicator_reaches_the_other_side,
      attributes_are_copied_and_deleted, info_keeps_the_last_value, a_grid_knows_its_neighbours,
      graphs_know_their_edges)
