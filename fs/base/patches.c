#include "fs/base/patches.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/numbers.h"

int patches_add(struct patches *patches, uint64_t offset, const void *bytes, uint64_t length,
                struct supermini_error *err)
{
    const size_t at = patches->bytes.count;
    const size_t count = patches->list.count;

    if (length == 0)
        return 0;
    if (array_reserve(&patches->bytes, at + length, err) < 0 ||
        array_reserve(&patches->list, count + 1, err) < 0)
        return -1;
    memcpy(patches->bytes.items + at, bytes, length);
    patches->bytes.count += length;

    struct patch *last = &patches->list.items[count ? count - 1 : 0];

    if (count > 0 && last->offset + last->length == offset && last->at + last->length == at)
        last->length += length;
    else
        patches->list.items[patches->list.count++] = (struct patch){offset, length, at};
    return 0;
}

void patches_sort(struct patches *patches)
{
    array_sort(&patches->list, compare_leading_u64);
}

static size_t first_ending_after(const struct patches *patches, uint64_t offset)
{
    size_t low = 0;

    for (size_t high = patches->list.count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (patches->list.items[middle].offset + patches->list.items[middle].length <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void patches_apply(const struct patches *patches, uint64_t offset, uint8_t *bytes, uint64_t length)
{
    for (size_t i = first_ending_after(patches, offset);
         i < patches->list.count && patches->list.items[i].offset < offset + length; i++) {
        const struct patch *patch = &patches->list.items[i];
        const uint64_t start = max_u64(offset, patch->offset);
        const uint64_t end = min_u64(offset + length, patch->offset + patch->length);

        memcpy(bytes + (start - offset), patches->bytes.items + patch->at + (start - patch->offset),
               end - start);
    }
}

void patches_destroy(struct patches *patches)
{
    free(patches->list.items);
    free(patches->bytes.items);
    *patches = (struct patches){0};
}
