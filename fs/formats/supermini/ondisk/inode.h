/* The records of version 2, which follow an entry's name in slots that a plain reader skips, and
 * the hidden entries, which consist of such slots alone. docs/extension.md has their bytes. */
#ifndef SUPERMINI_ONDISK_INODE_H
#define SUPERMINI_ONDISK_INODE_H

#include "fs/formats/supermini/ondisk/layout.h"

#define SM_INODE_SLOTS UINT64_C(6) /* a link has as many, so that either can replace the other */
#define SM_HOME_SLOTS UINT64_C(9)
#define SM_UNKNOWN_SLOTS_MOST UINT64_C(7)

#define SM_ROOT_NUMBER UINT64_C(1)
#define SM_NUMBER_END (UINT64_C(1) << 48)

enum sm_tag {
    SM_TAG_NONE,
    SM_TAG_INODE = 'i',
    SM_TAG_LINK = 'l', /* has only a number */
    SM_TAG_HOME = 'h',
    SM_TAG_XATTRS = 's', /* the home of a set of extended attributes */
};

/* Where a file's extent map starts, or 0; and the sum that vouches for it. */
struct sm_map_root {
    uint64_t block;
    uint32_t sum;
};

/* A directory's first block, and a slot in it. */
struct sm_place {
    uint64_t directory, position;
};

/* Slots that a later release has added to a record. */
struct sm_unknown {
    uint8_t slots;
    uint8_t bytes[SM_UNKNOWN_SLOTS_MOST * SM_NAME_PART_SIZE];
};

struct sm_inode_record {
    enum sm_tag tag;
    uint64_t number;
    uint64_t xattrs; /* the number of its set, or 0 */
    uint64_t blocks;
    struct supermini_time birth;
    struct supermini_attributes attributes;
    uint32_t subdirectories;
    struct sm_map_root map;

    /* Only in a home. */
    struct sm_head head;
    bool is_sparse;
    uint32_t names;         /* the records that lead here */
    uint32_t links;         /* those of them that are not in the trash */
    struct sm_place places; /* of those links, combined by XOR: so the last one can be found */

    struct sm_unknown unknown;
};

static inline bool sm_is_home(enum sm_tag tag)
{
    return tag == SM_TAG_HOME || tag == SM_TAG_XATTRS;
}

uint64_t sm_inode_record_slots(const struct sm_inode_record *record);

/* Fills the slots of a whole entry, and returns how many they are. A hidden one has no head. */
uint64_t sm_inode_entry_encode(const struct sm_head *head, const char *name,
                               const struct sm_inode_record *record, uint8_t *slots);

/* Decodes the record at `slots`, of which `most` may be read, for the entry with that first slot
 * and name. If there is no valid one, it returns false and sets the tag to SM_TAG_NONE. */
bool sm_inode_record_decode(const uint8_t *slots, uint64_t most, const uint8_t *first,
                            const char *name, struct sm_inode_record *record);

/* Whether a hidden entry starts here. */
bool sm_is_hidden_mark(const uint8_t slot[SM_SLOT_SIZE]);

/* Reads a hidden entry's name. Returns the number of slots before its record, or 0 if it is bad. */
uint64_t sm_hidden_name(const uint8_t *slots, uint64_t most, char name[SUPERMINI_NAME_MAX + 1]);

#endif
