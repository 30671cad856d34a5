#include "fs/volume/core/create.h"

#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/path.h"
#include "fs/volume/core/acl.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/content.h"
#include "fs/volume/core/names.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/core/working_directory.h"
#include "fs/volume/core/xattrs.h"

int create_require_kind(const struct fs *fs, uint32_t mode, struct supermini_error *err)
{
    if (S_ISREG(mode) || S_ISDIR(mode))
        return 0;
    return S_ISLNK(mode) ? fs_require(fs, FS_CAP_SYMLINKS, "symbolic links", err)
                         : fs_require(fs, FS_CAP_SPECIAL_FILES, "special files", err);
}

/* Between regular files, replacing counts as writing to the old one, as with cp. */
static int permit_replacement(const struct place *place, uint32_t kind, struct supermini_error *err)
{
    return S_ISREG(kind) && inode_is_regular(place->inode)
               ? permit(place->who, place->inode, W_OK, err)
               : permit_removal(place->who, place->dentry, err);
}

static int check_creation(const struct place *place, const struct creation *creation,
                          struct supermini_error *err)
{
    const uint32_t kind = creation->kind;

    if (create_require_kind((place->inode ? place->inode : place->directory)->fs, kind, err) < 0)
        return -1;
    if (place->inode && creation->replacement == REPLACES_NOTHING)
        return fail_code(err, EEXIST);
    if (name_check(place, S_ISDIR(kind) ? SUPERMINI_DIRECTORY : SUPERMINI_FILE, err) < 0 ||
        (place->inode && permit_replacement(place, kind, err) < 0))
        return -1;
    return permit_kind(place->who, kind, err);
}

/* Takes from *mode what the directory's default ACL does not allow, and fills the empty set with
 * what a new file inherits. Without a default ACL the umask applies. */
static int inherit(const struct place *place, uint32_t *mode, xattr_set *inherited,
                   struct supermini_error *err)
{
    AUTO_XATTRS xattr_set set = {0};
    struct xattr acl;

    if (S_ISLNK(*mode))
        return 0;
    if (xattrs_read(place->directory, &set, err) < 0)
        return -1;
    if (!xattrs_find(&set, ACL_DEFAULT_NAME, &acl)) {
        *mode &= ~place->who->umask;
        return 0;
    }
    if (!acl_is_valid(acl))
        return fail(err, EACCES,
                    "the directory's default ACL is damaged; its owner can replace or remove it");
    return acl_inherit(acl, mode, inherited, err);
}

/* Nobody may gain a group by making a set-group-id program in that group's directory. */
static void inherit_group(const struct place *place, struct supermini_attributes *attributes)
{
    if (!(place->directory->attributes.mode & S_ISGID))
        return;
    attributes->gid = place->directory->attributes.gid;
    if (S_ISDIR(attributes->mode))
        attributes->mode |= S_ISGID;
    else if (attributes->mode & S_IXGRP && !user_is_in_group(place->who, attributes->gid))
        attributes->mode &= ~(uint32_t)S_ISGID;
}

static uint32_t permissions_asked(const struct creation *creation)
{
    if (creation->asked)
        return creation->asked->mode & PERMISSION_BITS;
    return S_ISDIR(creation->kind) || S_ISLNK(creation->kind) ? ACCESSPERMS : DEFFILEMODE;
}

/* A volume without modes shows its defaults, unless the creator asks for something else. */
static int give_attributes(const struct place *place, const struct creation *creation,
                           struct inode *inode, struct supermini_error *err)
{
    struct supermini_attributes attributes = inode->attributes;
    AUTO_XATTRS xattr_set inherited = {0};

    if (!inode->has_attributes && !creation->asked)
        return 0;
    attributes.mode = creation->kind | permissions_asked(creation);
    attributes.atime = attributes.mtime = fs_now(inode->fs);
    if (creation->asked && !S_ISREG(creation->kind) && !S_ISDIR(creation->kind)) {
        attributes.device_major = creation->asked->device_major;
        attributes.device_minor = creation->asked->device_minor;
    }
    inherit_group(place, &attributes);
    if (inherit(place, &attributes.mode, &inherited, err) < 0)
        return -1;
    return attributes_set_with_xattrs(inode, &attributes, inherited.count > 0 ? &inherited : NULL,
                                      err);
}

static int create_orphan(const struct place *place, const struct creation *creation,
                         struct inode **inode, struct supermini_error *err)
{
    struct fs *fs = place->directory->fs;
    struct directory_zone *zone = &volume_of(fs)->directory_zone;
    const bool is_directory = S_ISDIR(creation->kind);
    const enum supermini_kind kind = is_directory ? SUPERMINI_DIRECTORY : SUPERMINI_FILE;
    const struct size_hint hint =
        creation->target ? (struct size_hint){.bytes = strlen(creation->target)} : creation->hint;

    if (is_directory)
        directory_zone_open(zone, fs);
    if (run_operation(fs, inode_create(fs, place->who, kind, hint, inode, err), err) < 0)
        return -1;
    if (is_directory)
        directory_zone_add(zone, *inode);
    if (give_attributes(place, creation, *inode, err) < 0)
        return -1;
    return creation->target ? content_append(*inode, creation->target, hint.bytes, err) : 0;
}

int create_file(struct place *place, const struct creation *creation, struct supermini_error *err)
{
    AUTO_INODE struct inode *inode = NULL;

    if (check_creation(place, creation, err) < 0 ||
        create_orphan(place, creation, &inode, err) < 0 ||
        (creation->fill && creation->fill(creation->context, inode, err) < 0))
        return -1;
    /* Whoever may only write to a file must not come to own it. */
    if (place->inode &&
        (creation->replacement == OVERWRITES_FILE || !user_owns(place->who, place->inode)) &&
        attributes_succeed(inode, place->inode, err) < 0)
        return -1;
    return name_give(place, inode, err);
}

static int check_special(uint32_t mode, const char *target, struct supermini_error *err)
{
    if (target && (!target[0] || strlen(target) > SUPERMINI_TARGET_MAX))
        return fail(err, target[0] ? ENAMETOOLONG : ENOENT, "a link's target has 1 to %d bytes",
                    SUPERMINI_TARGET_MAX);
    if (target ? !S_ISLNK(mode)
               : !S_ISFIFO(mode) && !S_ISSOCK(mode) && !S_ISCHR(mode) && !S_ISBLK(mode))
        return fail(err, EINVAL, "the mode is not that of %s",
                    target ? "a symbolic link" : "a FIFO, socket or device");
    return 0;
}

int create_with_mode(struct place *place, struct supermini_attributes kind, const char *target,
                     enum replacement replacement, struct supermini_error *err)
{
    const bool is_special = !S_ISREG(kind.mode) && !S_ISDIR(kind.mode);
    const struct creation creation = {.kind = kind.mode & S_IFMT,
                                      .replacement = replacement,
                                      .target = is_special ? target : NULL,
                                      .asked = &kind};

    if (is_special && check_special(kind.mode, target, err) < 0)
        return -1;
    if (creation.target && place->inode &&
        (check_creation(place, &creation, err) < 0 ||
         path_check_not_target(place->directory, target, place, err) < 0))
        return -1;
    return create_file(place, &creation, err);
}

int create_unnamed(struct inode *directory, const struct credentials *who,
                   const struct supermini_attributes *kind, struct inode **inode,
                   struct supermini_error *err)
{
    const struct place place = {.who = who, .directory = directory};

    *inode = NULL;
    if (!inode_is_directory(directory))
        return fail_code(err, ENOTDIR);
    if (!S_ISREG(kind->mode))
        return fail(err, EINVAL, "only a regular file can be made without a name");
    if (permit(who, directory, W_OK | X_OK, err) < 0)
        return -1;
    return create_orphan(&place, &(struct creation){.kind = S_IFREG, .asked = kind}, inode, err);
}

int create_or_find_directory(struct place *place, struct creation creation,
                             struct supermini_error *err)
{
    creation.kind = S_IFDIR;
    return place->inode ? name_check(place, SUPERMINI_DIRECTORY, err)
                        : create_file(place, &creation, err);
}

static int let_owner_in(void *context, struct inode *directory, struct supermini_error *err)
{
    struct supermini_attributes attributes = directory->attributes;

    (void)context;
    attributes.mode |= S_IWUSR | S_IXUSR;
    return attributes.mode == directory->attributes.mode
               ? 0
               : attributes_set(directory, &attributes, err);
}

int create_parent(struct place *place, struct supermini_error *err)
{
    return create_file(place, &(struct creation){.kind = S_IFDIR, .fill = let_owner_in}, err);
}

/* A parent that is a file is left for the next step to refuse, with the better message. */
int create_parents(struct supermini *volume, const struct credentials *who, const char *path,
                   struct supermini_error *err)
{
    AUTO_PLACE struct place whole;

    if (place_find(volume, who, path, KEEP_LINK, &whole, err) == 0)
        return 0;
    if (err->code != ENOENT)
        return error_is_transient(err) ? -1 : 0;

    AUTO_INODE struct inode *reached = inode_hold(working_directory(volume));

    for (size_t end = strspn(path, "/"); path[end += strcspn(path + end, "/")] != '\0';) {
        AUTO_FREE char *parent = strndup(path, end);
        AUTO_PLACE struct place place = {0};

        end += strspn(path + end, "/");
        if (!parent)
            return fail_code(err, ENOMEM);
        if (!path[end])
            break;
        if (volume_begin_change(volume, err) < 0 ||
            place_find_from(reached, who, parent, KEEP_LINK, &place, err) < 0 ||
            (!place.inode && create_parent(&place, err) < 0))
            return -1;
        if (inode_is_directory(place.inode)) {
            inode_put(reached);
            reached = inode_hold(place.inode);
            path += end;
            end = 0;
        }
    }
    return 0;
}

int supermini_make_parents(struct supermini *volume, const char *path, struct supermini_error *err)
{
    return create_parents(volume, &volume->caller, path, err) < 0 ? volume_blame(volume, path, err)
                                                                  : 0;
}

int supermini_mkdir(struct supermini *volume, const char *path, struct supermini_error *err)
{
    size_t length;
    const char *name = path_last_part(path, &length);
    /* Without the slashes at the end, whatever has the name is in the way, as with mkdir(2). */
    AUTO_FREE char *bare =
        length > 0 ? strndup(path, (size_t)(name - path) + length) : strdup(path);
    AUTO_PLACE struct place place = {0};

    if (!bare)
        return fail_code(err, ENOMEM);
    if (name_begin_change(volume, &volume->caller, bare, &place, err) < 0 ||
        create_file(&place, &(struct creation){.kind = S_IFDIR}, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

static int create_special(struct supermini *volume, const char *path,
                          struct supermini_attributes kind, const char *target,
                          enum replacement replacement, struct supermini_error *err)
{
    struct credentials who = volume->caller;
    AUTO_PLACE struct place place = {0};

    who.umask = 0;
    if (name_begin_change(volume, &who, path, &place, err) < 0 ||
        check_special(kind.mode, target, err) < 0 ||
        create_with_mode(&place, kind, target, replacement, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

int supermini_symlink(struct supermini *volume, const char *target, const char *path, bool replace,
                      struct supermini_error *err)
{
    return create_special(volume, path, (struct supermini_attributes){.mode = S_IFLNK | 0777},
                          target, replace ? REPLACES_FILE : REPLACES_NOTHING, err);
}

int supermini_mknod(struct supermini *volume, const char *path,
                    const struct supermini_attributes *attributes, struct supermini_error *err)
{
    return create_special(volume, path, *attributes, NULL, REPLACES_NOTHING, err);
}
