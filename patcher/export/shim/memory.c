#include "memory.h"

void *memory_allocate(size_t size) {
    char *raw = calloc(1, size + sizeof(void *) + ALIGNMENT);
    if (!raw) return NULL;
    char *aligned = raw + sizeof(void *);
    aligned += -(uintptr_t)aligned % ALIGNMENT;
    ((void **)aligned)[-1] = raw;
    volatile char *pages = aligned;
    for (size_t i = 0; i < size; i += PAGE) pages[i] = 0;
    if (size) pages[size - 1] = 0;
    return aligned;
}

void memory_free(void *memory) {
    if (memory) free(((void **)memory)[-1]);
}

void memory_prefetch(const void *memory, size_t size) {
    for (size_t i = 0; i < size; i += PAGE) (void)((const volatile char *)memory)[i];
}

size_t ring_length(size_t count) {
    size_t length = 1;
    while (length < count) length *= 2;
    return length;
}
