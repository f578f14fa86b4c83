// Built as a library, which the program links or opens, and as that program.
#ifdef LIBRARY
#include <string>
#include <sys/mman.h>
#include <vector>

static std::vector<int> cells(3, 10);
static std::string name = "a name too long for the string itself";
static int first = 1, second = 2, *chosen = &first, constructions, table[300000];
static int *mapped =
    static_cast<int *>(mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
static thread_local int local = 5;
__attribute__((constructor)) static void construct() {
  constructions += *chosen;
  chosen = &second;
  table[200000]++;
}

extern "C" int add(int amount) {
  name[0] += amount;
  if (mapped[2000] != cells[0] - 10) return -1;
  if (mapped[2000]) mapped = static_cast<int *>(mremap(mapped, 8192, 1 << 20, MREMAP_MAYMOVE));
  mapped[2000] += amount;
  cells.push_back(cells[0] += amount);
  return cells[0] + (name[0] - 'a') + (local += amount) + constructions + (table[200000] += amount);
}
#else
#include "check.h"
#include <dlfcn.h>

int main() {
  start();
  // Not rank 0 first, and not all at the same time.
  usleep(1000 * ((rank + 1) % size));
  void *library = dlopen("libplugin.so", RTLD_NOW);
  CHECK(library);
  auto add = reinterpret_cast<int (*)(int)>(dlsym(library, "add"));
  CHECK(add(rank + 1) == 17 + 4 * (rank + 1));
  take_turns();
  CHECK(add(1) == 17 + 4 * (rank + 2));
  dlclose(library);
  take_turns();
  return finish();
}
#endif
