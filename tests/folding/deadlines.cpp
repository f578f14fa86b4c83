// A wait for a thread lasts until its deadline, though that was read off a simulated clock.
#include "check.h"
#include <condition_variable>
#include <future>
#include <semaphore.h>
#include <thread>

using namespace std::chrono_literals;

int main() {
  start();
  sem_t posted;
  sem_init(&posted, 0, 0);
  auto waiter = std::async(std::launch::async, [&] {
    timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += 20;
    return sem_timedwait(&posted, &deadline);
  });
  CHECK(waiter.wait_for(20ms) == std::future_status::timeout);
  std::thread poster([&] { std::this_thread::sleep_for(20ms), sem_post(&posted); });
  CHECK(waiter.wait_for(20s) == std::future_status::ready && waiter.get() == 0);
  poster.join();

  auto sleeper = std::async(std::launch::async, [] { return usleep(50000); });
  for (int turn = 0; turn < 20; turn++) take_turns();
  CHECK(sleeper.get() == 0);

  // A sleep is a point at which a thread can be cancelled.
  pthread_t dreamer;
  void *result;
  pthread_create(&dreamer, nullptr, [](void *) -> void * { for (;;) sleep(100); }, nullptr);
  CHECK(pthread_cancel(dreamer) == 0 && pthread_join(dreamer, &result) == 0);
  CHECK(result == PTHREAD_CANCELED);

  std::mutex mutex;
  std::unique_lock<std::mutex> lock(mutex);
  double before = MPI_Wtime();
  CHECK(!std::condition_variable().wait_for(lock, 10ms, [] { return false; }));
  CHECK(MPI_Wtime() - before >= 0.0099);

  pthread_attr_t attributes;
  char *stack;
  size_t depth;
  pthread_getattr_np(pthread_self(), &attributes);
  pthread_attr_getstack(&attributes, (void **)&stack, &depth);
  CHECK(size_t((char *)&depth - stack) < depth);
  finish();
  pthread_exit(nullptr);
}
