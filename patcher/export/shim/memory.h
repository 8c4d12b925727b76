/* Memory that the audio thread can use without a page fault. */
#pragma once

#include "records.h"
#include "system.h"

/* Zeros on a cache line, or NULL. Not for the audio thread. */
void *memory_allocate(size_t size);
void memory_free(void *memory);

/* Reads each page, so that the system loads it now. */
void memory_prefetch(const void *memory, size_t size);

/* The length of a ring buffer that holds `count` items and is indexed with a mask. */
size_t ring_length(size_t count);
