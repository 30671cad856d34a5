#include "tests/unit/support/tree.h"

#include "tests/unit/support/xattrs.h"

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

        if (entry->stat.kind == SUPERMINI_FILE)
            assert_ok(contents_load(&entry->contents, volume, entry->path));
        entry->hash = contents_hash(&entry->contents);
        entry->xattrs = hash_of_xattrs(volume, entry->path);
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
        struct tree_entry entry = tree->entries.items[i];

        if (strncmp(entry.path, prefix, strlen(prefix)) != 0) {
            tree->entries.items[kept++] = entry;
            continue;
        }
        free(entry.path);
        contents_release(&entry.contents);
    }
    tree->entries.count = kept;
}

static bool is_same(const struct tree_entry *entry, const struct tree_entry *other)
{
    return other && entry->stat.kind == other->stat.kind && entry->stat.size == other->stat.size &&
           entry->hash == other->hash;
}

void assert_same_tree(const struct tree *found, const struct tree *expected)
{
    for (size_t i = 0; i < expected->entries.count; i++) {
        const struct tree_entry *entry = &expected->entries.items[i];
        const struct tree_entry *other = tree_find(found, entry->path);

        require(other, "%s is missing", entry->path);
        require(is_same(entry, other), "%s has other contents", entry->path);
        assert_int_equal(other->stat.attributes.mode, entry->stat.attributes.mode);
        assert_int_equal(other->xattrs, entry->xattrs);
        if (entry->stat.kind != SUPERMINI_DIRECTORY)
            assert_int_equal(other->stat.links, entry->stat.links);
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

enum version {
    FOUND,
    OLD,
    NEW,
    VERSIONS
};

static bool page_is_mixture(const struct contents *const files[VERSIONS], uint64_t offset)
{
    uint8_t bytes[VERSIONS][CONTENTS_PAGE];

    for (size_t i = 0; i < VERSIONS; i++)
        contents_read(files[i], bytes[i], CONTENTS_PAGE, offset);
    for (uint64_t i = 0; i < CONTENTS_PAGE && offset + i < files[FOUND]->size; i++)
        if (!(offset + i < files[OLD]->size && bytes[FOUND][i] == bytes[OLD][i]) &&
            !(offset + i < files[NEW]->size && bytes[FOUND][i] == bytes[NEW][i]))
            return false;
    return true;
}

static bool is_mixture(const struct tree_entry *file, const struct tree_entry *old,
                       const struct tree_entry *new)
{
    if (file->stat.kind != SUPERMINI_FILE || !new)
        return false;

    const struct contents *const files[VERSIONS] = {
        &file->contents, old ? &old->contents : &(struct contents){0}, &new->contents};

    for (size_t i = 0; i < VERSIONS; i++)
        for (size_t page = 0; page < files[i]->pages.count; page++)
            if (!page_is_mixture(files, files[i]->pages.items[page].offset))
                return false;
    return files[FOUND]->size >= min_u64(files[OLD]->size, files[NEW]->size) &&
           files[FOUND]->size <= max_u64(files[OLD]->size, files[NEW]->size);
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
        require(entry->xattrs == (old ? old->xattrs : 0) || (new && entry->xattrs == new->xattrs),
                "%s has the wrong extended attributes", entry->path);
    }
}
