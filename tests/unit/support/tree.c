#include "tests/unit/support/tree.h"

static int add_entry(void *context, const struct supermini_entry *entry,
                     struct supermini_error *err)
{
    struct tree *tree = context;
    const struct tree_entry copy = {.path = strdup(entry->path), .stat = entry->stat};

    require(copy.path, "out of memory");
    return array_push(&tree->entries, copy, err);
}

struct tree tree_read(struct disk *disk)
{
    struct supermini *volume = open_for_reading(disk);
    struct tree tree = {0};
    const struct supermini_visitor visitor = {
        .visit = add_entry, .context = &tree, .max_depth = SUPERMINI_DEPTH_MAX};

    assert_ok(walk_path(volume, "/", &visitor, NULL));
    for (size_t i = 0; i < tree.entries.count; i++) {
        struct tree_entry *entry = &tree.entries.items[i];

        if (entry->stat.kind != SUPERMINI_FILE)
            continue;
        entry->bytes = read_file(volume, entry->path, &entry->stat.size);
        require(entry->bytes, "%s", error.message);
    }
    close_volume(volume);
    return tree;
}

void tree_release(struct tree *tree)
{
    tree_forget(tree, "");
    free(tree->entries.items);
}

const struct tree_entry *tree_find(const struct tree *tree, const char *path)
{
    for (size_t i = 0; i < tree->entries.count; i++)
        if (strcmp(tree->entries.items[i].path, path) == 0)
            return &tree->entries.items[i];
    return NULL;
}

void tree_forget(struct tree *tree, const char *prefix)
{
    size_t kept = 0;

    for (size_t i = 0; i < tree->entries.count; i++) {
        const struct tree_entry entry = tree->entries.items[i];

        if (strncmp(entry.path, prefix, strlen(prefix)) != 0) {
            tree->entries.items[kept++] = entry;
            continue;
        }
        free(entry.path);
        free(entry.bytes);
    }
    tree->entries.count = kept;
}

static bool is_same(const struct tree_entry *entry, const struct tree_entry *other)
{
    return other && entry->stat.kind == other->stat.kind && entry->stat.size == other->stat.size &&
           (!entry->bytes || memcmp(entry->bytes, other->bytes, entry->stat.size) == 0);
}

void assert_same_tree(const struct tree *found, const struct tree *expected)
{
    for (size_t i = 0; i < expected->entries.count; i++) {
        const struct tree_entry *entry = &expected->entries.items[i];
        const struct tree_entry *other = tree_find(found, entry->path);

        require(other, "%s is missing", entry->path);
        require(is_same(entry, other), "%s has other contents", entry->path);
        assert_int_equal(other->stat.attributes.mode, entry->stat.attributes.mode);
    }
    assert_int_equal(found->entries.count, expected->entries.count);
}

static bool has_anywhere(const struct tree *tree, const struct tree_entry *entry)
{
    for (size_t i = 0; i < tree->entries.count; i++)
        if (is_same(entry, &tree->entries.items[i]))
            return true;
    return false;
}

static uint64_t size_of(const struct tree_entry *file)
{
    return file && file->bytes ? file->stat.size : 0;
}

static bool has_byte(const struct tree_entry *file, uint64_t offset, uint8_t byte)
{
    return offset < size_of(file) && file->bytes[offset] == byte;
}

static bool is_mixture(const struct tree_entry *file, const struct tree_entry *old,
                       const struct tree_entry *new)
{
    if (!file->bytes || !new || size_of(file) < min_u64(size_of(old), size_of(new)))
        return false;
    for (uint64_t at = 0; at < size_of(file); at++)
        if (!has_byte(old, at, file->bytes[at]) && !has_byte(new, at, file->bytes[at]))
            return false;
    return true;
}

void assert_tree_between(const struct tree *found, const struct tree *before,
                         const struct tree *after, bool whole_files)
{
    for (size_t i = 0; i < before->entries.count; i++) {
        const struct tree_entry *old = &before->entries.items[i];

        require(tree_find(found, old->path) || !tree_find(after, old->path), "%s is lost",
                old->path);
        require(has_anywhere(found, old) || !has_anywhere(after, old),
                "the contents of %s are lost", old->path);
    }
    for (size_t i = 0; i < found->entries.count; i++) {
        const struct tree_entry *entry = &found->entries.items[i];
        const struct tree_entry *old = tree_find(before, entry->path);
        const struct tree_entry *new = tree_find(after, entry->path);

        require(is_same(entry, old) || is_same(entry, new) ||
                    (!whole_files && is_mixture(entry, old, new)),
                "%s is neither as it was nor as it should be", entry->path);
    }
}
