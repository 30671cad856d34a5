#include "fs/vfs/survey.h"

#include "fs/base/error.h"
#include "fs/base/number_map.h"
#include "fs/vfs/dentry.h"

enum {
    ENTRIES_AHEAD = 256
};

struct surveyor {
    struct fs *fs;
    const struct meter *meter;
    struct survey *survey;
    uint64_t blocks;          /* so far */
    struct number_map inodes; /* those so far that may have other names */
};

/* Sets *hidden to NULL if the format hides nothing. */
static int open_hidden(struct fs *fs, struct inode **hidden, struct supermini_error *err)
{
    const struct mover *mover = fs->format->mover;

    *hidden = NULL;
    return mover && mover->open_hidden ? mover->open_hidden(fs, hidden, err) : 0;
}

static struct inode *open_top(struct fs *fs, const struct owner *top, struct supermini_error *err)
{
    struct inode *hidden;

    if (top->role != OWNER_SYSTEM)
        return inode_hold(fs->root);
    return open_hidden(fs, &hidden, err) < 0 ? NULL : hidden;
}

struct inode *survey_open(struct fs *fs, const struct survey *survey, size_t owner,
                          struct supermini_error *err)
{
    const struct owner *next = &survey->owners.items[owner];
    ARRAY(uint64_t) positions = {0};
    int result = 0;

    for (; result == 0 && next->parent != NO_OWNER; next = &survey->owners.items[next->parent])
        result = array_push(&positions, next->position, err);

    struct inode *inode = result == 0 ? open_top(fs, next, err) : NULL;

    while (inode && positions.count > 0) {
        AUTO_INODE struct inode *directory = inode;

        inode = inode_at(directory, positions.items[--positions.count], err);
    }
    free(positions.items);
    return inode;
}

static int add_owner(struct surveyor *surveyor, struct inode *inode, size_t parent,
                     uint64_t position, enum owner_role role, struct supermini_error *err)
{
    const int is_new = inode->links > 1 || (inode->disk_number && inode_is_directory(inode))
                           ? number_map_add(&surveyor->inodes, inode->disk_number, err)
                           : 1;

    if (is_new <= 0)
        return is_new;

    struct survey *survey = surveyor->survey;
    struct owner owner = {.parent = parent,
                          .position = position,
                          .first_piece = survey->pieces.count,
                          .role = role,
                          .is_directory = inode_is_directory(inode)};
    struct piece piece = {.owner = survey->owners.count, .is_pinned = role == OWNER_SYSTEM};
    int found;

    while ((found = inode->fs->format->run_at(inode, owner.pieces, &piece.run, err)) > 0) {
        if (array_push(&survey->pieces, piece, err) < 0)
            return -1;
        owner.pieces++;
        owner.blocks += piece.run.count;
    }
    if (found < 0)
        return -1;
    if (inode->fs->format->mover && inode->fs->format->mover->describe_owner)
        inode->fs->format->mover->describe_owner(inode, &owner);
    /* Without this bound, directories with several names could make the survey endless. */
    surveyor->blocks += owner.blocks;
    if (surveyor->blocks > inode->fs->space.blocks)
        return fail_damaged_for(err, format_checker(inode->fs->format),
                                "its files have more blocks than it has");
    return array_push(&survey->owners, owner, err);
}

static enum owner_role role_in(const struct owner *directory, const struct inode *inode)
{
    if (directory->role == OWNER_DIRECTORY)
        return inode_is_directory(inode) ? OWNER_DIRECTORY : OWNER_FILE;
    return directory->role == OWNER_SYSTEM && !inode_is_directory(inode) &&
                   !inode->fs->format->mover->hides_only_trash
               ? OWNER_SYSTEM
               : OWNER_RETAINED;
}

/* Gives the next dentries, with their inodes held and prefetched. Returns how many, or -1. */
static int get_children(struct inode *directory, uint64_t *cursor,
                        struct dentry *children[ENTRIES_AHEAD], struct supermini_error *err)
{
    const struct format *format = directory->fs->format;
    enum next_result next = NEXT_END;
    struct dir_entry entry;
    int count = 0;

    while (count < ENTRIES_AHEAD && (next = format->next(directory, cursor, &entry, err)) > 0) {
        if (next == NEXT_ENTRY && entry.role == ROLE_LINK)
            continue; /* its home is the owner */
        if (next != NEXT_ENTRY || !inode_get(directory, &entry, err))
            break;
        children[count] = dentry_cached(directory, entry.position);
        format->prefetch(children[count++]->inode, 0);
    }
    if (count == ENTRIES_AHEAD || next == NEXT_END)
        return count;
    while (count > 0)
        inode_put(children[--count]->inode);
    return -1;
}

static int add_children(struct surveyor *surveyor, size_t parent, struct inode *directory,
                        struct supermini_error *err)
{
    struct dentry *children[ENTRIES_AHEAD];
    int result = 0;
    int count = ENTRIES_AHEAD;

    for (uint64_t cursor = 0; result == 0 && count == ENTRIES_AHEAD;) {
        count = get_children(directory, &cursor, children, err);
        result = count < 0 ? -1 : meter_advance(surveyor->meter, 0, err);
        for (int i = 0; i < count; i++) {
            struct owner *owner = &surveyor->survey->owners.items[parent];
            AUTO_INODE struct inode *child = children[i]->inode;

            owner->subdirectories += inode_is_directory(child);
            if (result == 0)
                result = add_owner(surveyor, child, parent, children[i]->position,
                                   role_in(owner, child), err);
        }
    }
    return result;
}

static int survey_directory(struct surveyor *surveyor, size_t index, struct supermini_error *err)
{
    const struct survey *survey = surveyor->survey;
    AUTO_INODE struct inode *directory = survey_open(surveyor->fs, survey, index, err);

    if (!directory || add_children(surveyor, index, directory, err) < 0)
        return -1;

    const struct owner *owner = &survey->owners.items[index];

    for (size_t i = 0; directory->fs->format->mover && i < owner->pieces; i++)
        survey->pieces.items[owner->first_piece + i].is_pinned |=
            !directory->fs->format->mover->can_move(directory, i, owner->subdirectories);
    return 0;
}

static int survey_all(struct surveyor *surveyor, struct supermini_error *err)
{
    struct fs *fs = surveyor->fs;
    const struct survey *survey = surveyor->survey;
    AUTO_INODE struct inode *hidden = NULL;

    if (add_owner(surveyor, fs->root, NO_OWNER, 0, OWNER_DIRECTORY, err) < 0 ||
        open_hidden(fs, &hidden, err) < 0 ||
        (hidden && add_owner(surveyor, hidden, NO_OWNER, 0, OWNER_SYSTEM, err) < 0))
        return -1;
    for (size_t i = 0; i < survey->owners.count; i++)
        if (survey->owners.items[i].is_directory && survey_directory(surveyor, i, err) < 0)
            return -1;
    return 0;
}

int survey_take(struct fs *fs, const struct meter *meter, struct survey *survey,
                struct supermini_error *err)
{
    struct surveyor surveyor = {.fs = fs, .meter = meter, .survey = survey};
    const int result = survey_all(&surveyor, err);

    number_map_destroy(&surveyor.inodes);
    return result;
}

void survey_destroy(struct survey *survey)
{
    free(survey->owners.items);
    free(survey->pieces.items);
    *survey = (struct survey){0};
}
