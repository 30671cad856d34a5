/* fsck: checks what the records of version 2 say of each other. A home must lie where its number
 * says and count the records that lead to it, and no two inodes may have one number. */
#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/homes.h"
#include "fs/formats/supermini/core/xattr_sets.h"
#include "fs/formats/supermini/fsck/checker.h"

enum {
    FOLDERS_AHEAD = 128
};

/* Where a number has been seen, and as what. Sorting brings those of one number together. */
struct sighting {
    uint64_t number;
    enum {
        PLACED_HOME,
        STRAY_HOME,
        OTHER_INODE,
        LINK,
        USE_OF_SET
    } as;
    size_t folder; /* NO_FOLDER for the root's use of a set */
    uint64_t position;
};

typedef ARRAY(struct sighting) sightings;

/* An entry, as it is now. */
struct found {
    size_t folder;
    struct inode *parent;
    struct sm_record record;
    struct dir_entry entry;
};

static int look_at(const struct sm_checker *checker, const struct sighting *sighting,
                   struct found *found, struct supermini_error *err)
{
    found->folder = sighting->folder;
    found->parent = checker->folders.items[sighting->folder].inode;
    return sm_read_entry(found->parent, sighting->position, &found->record, &found->entry, err);
}

static int add_task(struct sm_checker *checker, const struct found *found, enum sm_task_kind kind,
                    struct supermini_error *err)
{
    return array_push(&checker->tasks,
                      ((struct sm_task){kind, found->folder, found->entry.position}), err);
}

static bool is_in_table(const struct sm_checker *checker, const struct found *found)
{
    const struct sm_item *bucket = &checker->folders.items[found->folder];

    return sm_is_bucket(found->parent) &&
           strcmp(checker->folders.items[bucket->folder].name, SM_TABLE_NAME) == 0;
}

static bool is_in_its_bucket(const struct sm_checker *checker, const struct found *home)
{
    const struct sm_item *bucket = &checker->folders.items[home->folder];
    const uint64_t number = home->entry.disk_number;

    return is_in_table(checker, home) &&
           strcmp(bucket->name, sm_numeral(number / SM_HOMES_PER_BUCKET).text) == 0 &&
           strcmp(home->entry.name, sm_numeral(number).text) == 0 &&
           !name_index_is_duplicate(sm_names(home->parent), home->entry.name, home->entry.position);
}

static int note_entry(struct sm_checker *checker, const struct found *found, sightings *seen,
                      struct supermini_error *err)
{
    const struct dir_entry *entry = &found->entry;
    struct sighting sighting = {entry->disk_number, entry->role == ROLE_LINK ? LINK : OTHER_INODE,
                                found->folder, entry->position};

    if (!entry->disk_number && is_in_table(checker, found)) {
        sm_report(checker, found->folder, entry->name, "move it to /lost+found",
                  "the home has no valid record");
        return add_task(checker, found, SM_LEAVE_TABLE, err);
    }
    if (!entry->disk_number) {
        if (!sm_needs_records(checker->audit.fs) ||
            sm_is_systems_own(found->parent, entry->name,
                              checker->folders.items[found->folder].is_system))
            return 0;
        sm_report(checker, found->folder, entry->name,
                  entry->has_attributes ? "give it one"
                                        : "adopt it, as private to the root's owner",
                  "the entry has no valid record");
        return add_task(checker, found, SM_ADOPT, err);
    }
    if (entry->role == ROLE_HOME)
        sighting.as = is_in_its_bucket(checker, found) ? PLACED_HOME : STRAY_HOME;
    if (array_push(seen, sighting, err) < 0)
        return -1;
    return entry->xattrs ? array_push(seen,
                                      ((struct sighting){entry->xattrs, USE_OF_SET, found->folder,
                                                         entry->position}),
                                      err)
                         : 0;
}

static int check_subdirectories(struct sm_checker *checker, const struct sm_item *item,
                                struct supermini_error *err)
{
    struct inode *directory = item->inode;
    const uint32_t links = 2 + sm_count_subdirectories(directory);

    if (!directory->disk_number || directory->links == links)
        return 0;
    sm_report_count(checker, item->folder, item->name, "subdirectories", directory->links - 2,
                    links - 2);
    directory->links = links;
    return inode_write(directory, err);
}

static int survey_folder(struct sm_checker *checker, size_t folder, sightings *seen,
                         struct supermini_error *err)
{
    const sm_items *folders = &checker->folders;
    struct found found = {.folder = folder, .parent = folders->items[folder].inode};

    for (size_t i = folder;
         folder % FOLDERS_AHEAD == 0 && i < min_u64(folder + FOLDERS_AHEAD, folders->count); i++)
        sm_prefetch(folders->items[i].inode, found.parent->fs->block_size - SM_HEADER_SIZE);
    if (audit_progress(&checker->audit, err) < 0 || !sm_directory_load(found.parent, err))
        return -1;
    for (uint64_t cursor = 0; sm_next_record(found.parent, &cursor, &found.record, &found.entry);)
        if (found.record.type == SM_RECORD_ENTRY && note_entry(checker, &found, seen, err) < 0)
            return -1;
    if (check_subdirectories(checker, &folders->items[folder], err) < 0)
        return -1;
    if (!found.parent->dirty && found.parent != found.parent->fs->root)
        sm_directory_unload(found.parent);
    return 0;
}

static int renumber(struct sm_checker *checker, const struct found *found,
                    struct supermini_error *err)
{
    AUTO_INODE struct inode *inode = inode_get(found->parent, &found->entry, err);
    const uint32_t links = inode ? inode->links : 0;

    sm_report(checker, found->folder, found->entry.name, "give it another",
              "its number %" PRIu64 " is also another file's", found->entry.disk_number);
    if (!inode || sm_give_number(inode, err) < 0)
        return -1;
    inode->links = links;
    inode->blocks = found->entry.blocks;
    sm_store_entry(found->parent, found->entry.position, inode);
    return 0;
}

/* An ACL may have denied what the mode allows, so only the owner keeps any permission. */
static int drop_xattrs(struct sm_checker *checker, const struct sighting *use,
                       struct supermini_error *err)
{
    struct found found = {.folder = NO_FOLDER};

    if (use->folder != NO_FOLDER && look_at(checker, use, &found, err) < 0)
        return -1;

    AUTO_INODE struct inode *inode = found.parent ? inode_get(found.parent, &found.entry, err)
                                                  : inode_hold(checker->audit.fs->root);

    if (!inode)
        return -1;
    sm_report(checker, found.folder, found.entry.name,
              "drop them, and make it private to its owner", "its extended attributes are lost");
    inode->xattrs = 0;
    if (!inode_is_link(inode))
        inode->attributes.mode &= S_IFMT | S_IRWXU;
    return inode_write(inode, err);
}

static int drop_reference(struct sm_checker *checker, const struct sighting *reference,
                          struct supermini_error *err)
{
    struct found link;

    if (reference->as == USE_OF_SET)
        return drop_xattrs(checker, reference, err);
    if (look_at(checker, reference, &link, err) < 0)
        return -1;
    sm_report(checker, link.folder, link.entry.name, "remove the entry",
              "its file, inode %" PRIu64 ", is missing", reference->number);
    sm_erase_record(link.parent, &link.entry, link.record.end);
    return 0;
}

/* Returns 1, 0 or -1. */
static int is_valid_set(struct inode *file, struct supermini_error *err)
{
    AUTO_XATTRS xattr_set set = {0};

    return sm_read_xattr_set(file, &set, err) == 0 ? 1 : err->code == EUCLEAN ? 0 : -1;
}

/* Shows or hides a link as its home requires, and sees that its name is its own. */
static int check_link(struct sm_checker *checker, const struct sighting *sighting,
                      const struct inode *file, struct supermini_error *err)
{
    const struct sm_head head = sm_inode_head(file);
    uint8_t expected[SM_SLOT_SIZE];
    struct found link;

    if (look_at(checker, sighting, &link, err) < 0)
        return -1;

    const bool is_shown = sm_extra(file)->is_shown && !sm_is_bucket(link.parent);

    sm_head_encode(head, expected);
    if (is_shown ? memcmp(sm_slot(sm_inode(link.parent)->directory, sighting->position), expected,
                          sizeof expected) != 0
                 : !link.record.is_hidden) {
        if (!checker->audit.fs->follows_repair)
            sm_report(checker, link.folder, link.entry.name, "correct it",
                      "the entry disagrees with its file's home");
        sm_store_record(link.parent, sighting->position, is_shown ? &head : NULL, link.entry.name,
                        &link.record.inode);
    }
    if (!name_index_is_duplicate(sm_names(link.parent), link.entry.name, sighting->position))
        return 0;
    sm_report(checker, link.folder, link.entry.name, "rename it", "the entry has a duplicate name");
    return add_task(checker, &link, SM_RENAME_LINK, err);
}

static bool leads_to(const struct sighting *sighting, const struct inode *file)
{
    return file && sighting->as == (sm_extra(file)->is_xattr_set ? USE_OF_SET : LINK);
}

static void count_names(const struct sm_checker *checker, struct inode *file,
                        const struct sighting *first, const struct sighting *end)
{
    struct sm_extra *extra = sm_extra(file);

    extra->names = file->links = 0;
    extra->places = (struct sm_place){0};
    for (const struct sighting *next = first; next < end; next++) {
        extra->names += leads_to(next, file);
        if (next->as != LINK || !leads_to(next, file) ||
            sm_is_bucket(checker->folders.items[next->folder].inode))
            continue;
        file->links++;
        extra->places.directory ^= checker->folders.items[next->folder].inode->first_block;
        extra->places.position ^= next->position;
    }
    extra->is_shown = file->links == 1 && !sm_is_sparse(file);
}

static int check_counts(struct sm_checker *checker, const struct found *home,
                        const struct inode *file, struct supermini_error *err)
{
    const struct sm_inode_record *stored = &home->record.inode;
    const struct sm_extra *extra = sm_extra(file);

    if (extra->names == 0) {
        sm_report(checker, home->folder, home->entry.name, "move it to /lost+found",
                  "the file has no name");
        return add_task(checker, home, SM_NAME_HOME, err);
    }
    if (stored->names != extra->names || stored->links != file->links)
        sm_report_count(checker, home->folder, home->entry.name, "names",
                        stored->names != extra->names ? stored->names : stored->links,
                        stored->names != extra->names ? extra->names : file->links);
    else if (!checker->audit.fs->follows_repair &&
             (memcmp(&stored->places, &extra->places, sizeof stored->places) != 0 ||
              home->record.is_hidden != extra->is_shown))
        sm_report(checker, home->folder, home->entry.name, "correct it",
                  "the home disagrees with its file's names");
    return 0;
}

/* Sets *file to a reference to the home's inode, or leaves it NULL if that has to go. */
static int check_home(struct sm_checker *checker, const struct sighting *first,
                      const struct sighting *end, struct inode **file, struct supermini_error *err)
{
    struct found home;
    AUTO_INODE struct inode *inode =
        look_at(checker, first, &home, err) < 0 ? NULL : inode_get(home.parent, &home.entry, err);
    const int is_valid = !inode ? -1 : sm_extra(inode)->is_xattr_set ? is_valid_set(inode, err) : 1;

    if (is_valid < 0)
        return -1;
    count_names(checker, inode, first, end);
    if (sm_extra(inode)->is_xattr_set && (!is_valid || sm_extra(inode)->names == 0)) {
        sm_report(checker, home.folder, home.entry.name, "remove it",
                  "the set of extended attributes is %s", is_valid ? "not used" : "invalid");
        sm_erase_record(home.parent, &home.entry, home.record.end);
        return 0;
    }
    if (first->as == STRAY_HOME) {
        sm_report(checker, home.folder, home.entry.name, "move it to the table",
                  "the home of inode %" PRIu64 " is out of place", first->number);
        if (add_task(checker, &home, SM_MOVE_HOME, err) < 0)
            return -1;
    }
    if (first->as == PLACED_HOME && check_counts(checker, &home, inode, err) < 0)
        return -1;
    sm_store_entry(home.parent, home.entry.position, inode);
    *file = inode_hold(inode);
    return 0;
}

/* The first inode with the number keeps it. */
static int check_number(struct sm_checker *checker, const struct sighting *first,
                        const struct sighting *end, struct supermini_error *err)
{
    AUTO_INODE struct inode *file = NULL;
    struct found found;
    int result = first->as <= STRAY_HOME ? check_home(checker, first, end, &file, err) : 0;

    for (const struct sighting *next = first + (first->as <= OTHER_INODE);
         result == 0 && next < end; next++) {
        if (next->as <= OTHER_INODE)
            result = look_at(checker, next, &found, err) < 0 ? -1 : renumber(checker, &found, err);
        else if (!leads_to(next, file))
            result = drop_reference(checker, next, err);
        else if (next->as == LINK)
            result = check_link(checker, next, file, err);
    }
    return result;
}

static int compare_sightings(const void *left, const void *right)
{
    const struct sighting *a = left;
    const struct sighting *b = right;

    if (a->number != b->number)
        return compare_u64(a->number, b->number);
    if (a->as != b->as)
        return compare_u64(a->as, b->as);
    return a->folder != b->folder ? compare_u64(a->folder, b->folder)
                                  : compare_u64(a->position, b->position);
}

int sm_check_references(struct sm_checker *checker, struct supermini_error *err)
{
    const struct sighting of_root = {checker->audit.fs->root->xattrs, USE_OF_SET, NO_FOLDER, 0};
    sightings seen = {0};
    int result = of_root.number ? array_push(&seen, of_root, err) : 0;

    for (size_t i = 0; result == 0 && i < checker->folders.count; i++)
        result = survey_folder(checker, i, &seen, err);
    array_sort(&seen, compare_sightings);
    for (size_t first = 0, end = 0; result == 0 && first < seen.count; first = end) {
        while (end < seen.count && seen.items[end].number == seen.items[first].number)
            end++;
        result = check_number(checker, seen.items + first, seen.items + end, err);
    }
    free(seen.items);
    return result;
}
