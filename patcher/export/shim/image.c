#include "image.h"

#include "memory.h"

static const ALLOCATION *allocations_of(const Image *image) {
    return (const ALLOCATION *)(plugin.data + image->allocations);
}

static char *start_of(const Placement *placement, uint64_t index) {
    const ALLOCATION *allocation = allocations_of(placement->image) + index;
    char *areas[] = {
        [AREA_SHARED] = (char *)plugin.data, [AREA_SLOT] = placement->slot, [AREA_KEPT] = placement->kept};
    return areas[allocation->area] + allocation->offset;
}

static char *resolve(const Placement *placement, uint64_t reference) {
    return start_of(placement, (reference >> REFERENCE_SHIFT) - 1) + reference % (1ull << REFERENCE_SHIFT);
}

const ImageSet *image_find_set(double rate, uint32_t channels) {
    const ImageSet *found = NULL;
    for (uint32_t i = 0; i < plugin.image_set_count; i++) {
        const ImageSet *set = plugin.image_sets + i;
        if (plugin.has_input && set->channels != channels) continue;
        found = set;
        if (set->rate > rate - RATE_TOLERANCE) break;
    }
    return found;
}

static void unpack(const Placement *placement, const uint64_t *packed, uint64_t *words) {
    for (uint64_t header; (header = *packed++);) {
        uint64_t kind = header >> RUN_KIND_SHIFT, *to = words + (uint32_t)header;
        for (uint64_t left = header % (1ull << RUN_KIND_SHIFT) >> RUN_LENGTH_SHIFT; left; left--) {
            uint64_t word = *packed++;
            *to++ = kind == RUN_ADDRESSES ? (uintptr_t)resolve(placement, word)
                    : kind == RUN_KERNELS ? (uintptr_t)placement->kernels[word]
                                          : word;
        }
    }
}

void image_load(const Placement *placement, uint32_t area) {
    const ALLOCATION *allocations = allocations_of(placement->image);
    for (uint64_t i = 0; i < placement->image->allocation_count; i++)
        if (allocations[i].area == area)
            unpack(placement, (const uint64_t *)(plugin.data + allocations[i].contents),
                   (uint64_t *)start_of(placement, i));
}

void image_prefetch(const Image *image) {
    const ALLOCATION *allocations = allocations_of(image);
    for (uint64_t i = 0; i < image->allocation_count; i++) {
        bool is_shared = allocations[i].area == AREA_SHARED;
        memory_prefetch(plugin.data + (is_shared ? allocations[i].offset : allocations[i].contents),
                        is_shared ? allocations[i].size : 1);
    }
}

ENGINE *image_engine(const Placement *placement) { return (ENGINE *)start_of(placement, 0); }

void *image_find_control(const Placement *placement, uint32_t control, HEAD **head) {
    uint64_t reference = ((const uint64_t *)(plugin.data + placement->image->controls))[control];
    if (!reference) return NULL;
    *head = (HEAD *)start_of(placement, (reference >> REFERENCE_SHIFT) - 1);
    return resolve(placement, reference);
}
