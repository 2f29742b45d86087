/* Threads, and polling for interrupts between their tasks. */
#ifdef _OPENMP
#include <omp.h>
#endif

#include "context.h"

/* A few hundredths of a second on the slowest kernel set. */
static const double FLOPS_PER_POLL = 1e8;
/* Work per thread between polls inside one loop: under half a second on reference BLAS. */
static const double FLOPS_PER_REGION = 1e9;
/* Below this, waking the threads costs more than they save. */
static const double FLOPS_TO_SHARE = 1e6;

void spend(Context *context, double flops) {
  context->unpolled_flops += flops;
  if (context->unpolled_flops >= FLOPS_PER_POLL) {
    context->unpolled_flops = 0;
    if (context->poll)
      context->poll(context->caller);
  }
}

#ifdef _OPENMP
/* On a busy machine a thread may lose its core for milliseconds, and the others wait for it at the
 * end of every region. After such a wait the main thread works alone for several times as long. */
static const double LONG_WAIT_SECONDS = 1.5e-3, SOLO_FACTOR = 10;

/* Returns 0, with nothing done, if the main thread should work alone. */
static int run_shared(Context *context, ptrdiff_t first, ptrdiff_t end, Task task, void *data) {
  const double start = omp_get_wtime();
  if (start < context->solo_until)
    return 0;
  double last_done = start, longest = 0;
#pragma omp parallel for num_threads(context->threads) schedule(dynamic)
  for (ptrdiff_t i = first; i < end; i++) {
    const int thread = omp_get_thread_num();
    task(data, i, thread);
    if (thread == 0) {
      const double now = omp_get_wtime();
      longest = now - last_done > longest ? now - last_done : longest;
      last_done = now;
    }
  }
  const double now = omp_get_wtime(), wait = now - last_done - 2 * longest;
  if (wait > LONG_WAIT_SECONDS)
    context->solo_until = now + SOLO_FACTOR * (wait < 0.02 ? wait : 0.02);
  return 1;
}
#endif

static void run_region(Context *context, int shared, ptrdiff_t first, ptrdiff_t end, Task task,
                       void *data) {
#ifdef _OPENMP
  if (shared && run_shared(context, first, end, task, data))
    return;
#else
  (void)context;
  (void)shared;
#endif
  for (ptrdiff_t i = first; i < end; i++)
    task(data, i, 0);
}

void parallel_for(Context *context, ptrdiff_t count, double flops, Task task, void *data) {
  const int threads = count > 1 && (double)count * flops >= FLOPS_TO_SHARE ? context->threads : 1;
  const ptrdiff_t most = threads * (1 + (ptrdiff_t)(FLOPS_PER_REGION / (flops + 1)));
  for (ptrdiff_t first = 0; first < count; first += most) {
    const ptrdiff_t end = count - first < most ? count : first + most;
    run_region(context, threads > 1, first, end, task, data);
    spend(context, flops * (double)(end - first));
  }
}

int default_threads(void) {
#ifdef _OPENMP
  return omp_get_max_threads();
#else
  return 1;
#endif
}

int thread_limit(void) {
#ifdef _OPENMP
  return omp_get_thread_limit();
#else
  return 1;
#endif
}
