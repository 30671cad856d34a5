#include "fs/vfs/xattrs.h"

#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"

enum {
    NAME_LENGTH = 0,
    VALUE_LENGTH = 1,
    NAME = 5
};

static size_t item_size(size_t name_length, size_t value_length)
{
    return NAME + name_length + 1 + value_length;
}

void xattrs_destroy(xattr_set *set)
{
    free(set->items);
    *set = (xattr_set){0};
}

bool xattrs_next(const xattr_set *set, size_t *cursor, struct xattr *xattr)
{
    if (set->count - *cursor < NAME)
        return false;

    const uint8_t *item = set->items + *cursor;
    const size_t size = load_le(item + VALUE_LENGTH, 4);

    if (size > XATTRS_VALUE_MOST || item_size(item[NAME_LENGTH], size) > set->count - *cursor ||
        strnlen((const char *)item + NAME, item[NAME_LENGTH] + 1U) != item[NAME_LENGTH])
        return false;
    *xattr =
        (struct xattr){(const char *)item + NAME, item + item_size(item[NAME_LENGTH], 0), size};
    *cursor += item_size(item[NAME_LENGTH], size);
    return true;
}

/* The bytes of the item with a name. If there is none, they are empty and lie where it belongs. */
struct span {
    size_t start, end;
};

static struct span locate(const xattr_set *set, const char *name, struct xattr *xattr)
{
    struct span span = {0};

    for (; xattrs_next(set, &span.end, xattr); span.start = span.end) {
        const int order = strcmp(xattr->name, name);

        if (order >= 0)
            return order == 0 ? span : (struct span){span.start, span.start};
    }
    return span;
}

bool xattrs_find(const xattr_set *set, const char *name, struct xattr *xattr)
{
    const struct span span = locate(set, name, xattr);

    return span.end > span.start;
}

static void resize_span(xattr_set *set, struct span span, size_t size)
{
    memmove(set->items + span.start + size, set->items + span.end, set->count - span.end);
    set->count = set->count - (span.end - span.start) + size;
}

int xattrs_check_name(const char *name, struct supermini_error *err)
{
    if (name[0] && strlen(name) <= XATTRS_NAME_MOST)
        return 0;
    return fail(err, ERANGE, "an extended attribute's name has 1 to %d bytes", XATTRS_NAME_MOST);
}

int xattrs_check_size(size_t size, struct supermini_error *err)
{
    if (size <= XATTRS_VALUE_MOST)
        return 0;
    return fail(err, E2BIG, "an extended attribute's value has at most %" PRIu64 " KiB",
                XATTRS_VALUE_MOST / KIB);
}

int xattrs_put(xattr_set *set, struct xattr xattr, struct supermini_error *err)
{
    if (xattrs_check_name(xattr.name, err) < 0 || xattrs_check_size(xattr.size, err) < 0)
        return -1;

    const size_t length = strlen(xattr.name);
    const struct span span = locate(set, xattr.name, &(struct xattr){0});
    const size_t size = item_size(length, xattr.size);

    if (set->count - (span.end - span.start) + size > XATTRS_SET_MOST)
        return fail(err, ENOSPC,
                    "a file's extended attributes have at most %" PRIu64 " MiB together",
                    XATTRS_SET_MOST / MIB);
    if (array_reserve(set, set->count + size, err) < 0)
        return -1;
    resize_span(set, span, size);

    uint8_t *item = set->items + span.start;

    item[NAME_LENGTH] = (uint8_t)length;
    store_le(item + VALUE_LENGTH, 4, xattr.size);
    item = mempcpy(item + NAME, xattr.name, length + 1);
    if (xattr.size > 0)
        memcpy(item, xattr.value, xattr.size);
    return 0;
}

bool xattrs_remove(xattr_set *set, const char *name)
{
    const struct span span = locate(set, name, &(struct xattr){0});

    if (span.end > span.start)
        resize_span(set, span, 0);
    return span.end > span.start;
}

bool xattrs_is_valid(const xattr_set *set)
{
    const char *previous = "";
    struct xattr xattr;
    size_t cursor = 0;

    for (; xattrs_next(set, &cursor, &xattr); previous = xattr.name)
        if (strcmp(previous, xattr.name) >= 0)
            return false;
    return cursor == set->count;
}
