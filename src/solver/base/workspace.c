/* A stack of allocations. Released blocks are kept for reuse, as fresh pages are slow to touch. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "context.h"

enum { ALIGNMENT = 64, LARGE_BLOCK = 1 << 16 };

struct Allocation {
  Allocation *next;
  size_t bytes;
};

static void free_list(Context *context, Allocation **list) {
  while (*list) {
    Allocation *block = *list;
    *list = block->next;
    context->bytes -= block->bytes;
    free(block);
  }
}

void trim_workspace(Context *context) {
  free_list(context, &context->spare);
}

/* A spare block that is large enough and not wastefully so, or NULL. */
static Allocation *reuse(Context *context, size_t bytes) {
  for (Allocation **link = &context->spare; *link; link = &(*link)->next) {
    Allocation *block = *link;
    if (block->bytes >= bytes && block->bytes / 4 * 3 <= bytes) {
      *link = block->next;
      return block;
    }
  }
  return NULL;
}

static Allocation *allocate(Context *context, size_t bytes) {
  /* Spare blocks make way, so that they do not add to the peak. */
  while (context->spare && bytes >= LARGE_BLOCK && context->bytes + bytes > context->peak_bytes) {
    Allocation *first = context->spare;
    context->spare = first->next;
    first->next = NULL;
    free_list(context, &first);
  }
  Allocation *block = malloc(sizeof(Allocation) + ALIGNMENT + bytes);
  if (block) {
    block->bytes = bytes;
    context->bytes += bytes;
    if (context->bytes > context->peak_bytes)
      context->peak_bytes = context->bytes;
  }
  return block;
}

void *take_raw(Context *context, ptrdiff_t count, size_t size) {
  const size_t bytes = (size_t)count * size;
  Allocation *block = bytes >= LARGE_BLOCK ? reuse(context, bytes) : NULL;
  if (!block)
    block = allocate(context, bytes);
  if (!block) {
    context->out_of_memory(context->caller, bytes);
    return NULL;
  }
  block->next = context->live;
  context->live = block;
  char *data = (char *)(block + 1);
  return data + (ALIGNMENT - (uintptr_t)data % ALIGNMENT);
}

void *take(Context *context, ptrdiff_t count, size_t size) {
  void *data = take_raw(context, count, size);
  memset(data, 0, (size_t)count * size);
  spend(context, 8.0 * (double)count * (double)size);
  return data;
}

void release(Context *context, Mark to) {
  while (context->live != to) {
    Allocation *block = context->live;
    context->live = block->next;
    if (block->bytes >= LARGE_BLOCK) {
      block->next = context->spare;
      context->spare = block;
    } else {
      block->next = NULL;
      free_list(context, &block);
    }
  }
}

void open_context(Context *context) {
  if (context->kernels->calls_blas)
    context->threads = 1;
  context->shares = TAKE(context, context->threads, Share);
  context->product_scratch =
      take_raw(context, (ptrdiff_t)context->threads * PRODUCT_SCRATCH, sizeof(double));
}

void close_context(Context *context) {
  free_list(context, &context->live);
  trim_workspace(context);
}
