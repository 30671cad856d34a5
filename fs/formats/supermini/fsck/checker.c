#include "fs/formats/supermini/fsck/checker.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/entries.h"

void sm_report(struct sm_checker *checker, size_t folder, const char *name, const char *repair,
               const char *format, ...)
{
    struct audit_path path = {0};
    va_list arguments;

    while (name && audit_path_prepend(&path, name) && folder != NO_FOLDER) {
        name = checker->folders.items[folder].name;
        folder = checker->folders.items[folder].folder;
    }
    va_start(arguments, format);
    audit_vreport(&checker->audit, &path, repair, format, arguments);
    va_end(arguments);
}

void sm_report_count(struct sm_checker *checker, size_t folder, const char *name, const char *what,
                     uint64_t stored, uint64_t found)
{
    if (!checker->audit.fs->follows_repair)
        sm_report(checker, folder, name, "correct the count",
                  "it counts %" PRIu64 " %s, and has %" PRIu64, stored, what, found);
}

void sm_correct_record(struct inode *parent, const struct sm_record *record,
                       const struct dir_entry *entry)
{
    const struct sm_head head =
        sm_head_decode(sm_slot(sm_inode(parent)->directory, entry->position));

    sm_store_record(parent, entry->position, record->is_hidden ? NULL : &head, entry->name,
                    &record->inode);
}

void sm_leave_unrepaired(struct sm_checker *checker, const struct sm_item *item)
{
    sm_report(checker, item->folder, item->name, "none until some other file is removed",
              "there is no room for the repair");
    checker->audit.report->remaining++;
}

int sm_items_add(sm_items *items, struct sm_item item, const char *name,
                 struct supermini_error *err)
{
    if (array_reserve(items, items->count + 1, err) < 0)
        return -1;
    item.name = strdup(name);
    if (!item.name)
        return fail_code(err, ENOMEM);
    inode_hold(item.inode);
    items->items[items->count++] = item;
    return 0;
}

void sm_items_clear(sm_items *items)
{
    for (size_t i = 0; i < items->count; i++) {
        inode_put(items->items[i].inode);
        free(items->items[i].name);
    }
    free(items->items);
    *items = (sm_items){0};
}

/* The part of an extent that lies within the chain's blocks [from, to). */
static struct run part_of(const struct sm_extent *extent, uint64_t from, uint64_t to)
{
    const uint64_t first = extent->blocks_before;
    const uint64_t start = min_u64(max_u64(from, first), first + extent->run.count);
    const uint64_t end = max_u64(min_u64(to, first + extent->run.count), start);

    return (struct run){extent->run.start + start - first, end - start};
}

uint64_t sm_chain_next_bit(const sm_chain *chain, const struct bitmap *bitmap, bool value,
                           uint64_t from, uint64_t to)
{
    for (size_t i = 0; i < chain->count; i++) {
        const struct sm_extent *extent = &chain->items[i];
        const struct run run = part_of(extent, from, to);
        const uint64_t found = bitmap_next(bitmap, value, run.start, run_end(run));

        if (found < run_end(run))
            return extent->blocks_before + found - extent->run.start;
    }
    return to;
}

uint64_t sm_unclaimed(const struct sm_checker *checker, const sm_chain *chain)
{
    return sm_chain_next_bit(chain, &checker->audit.claimed, true, 0, sm_chain_blocks(chain));
}

int sm_claim(struct sm_checker *checker, const sm_chain *chain, uint64_t blocks,
             struct supermini_error *err)
{
    for (size_t i = 0; i < chain->count; i++)
        if (bitmap_fill(&checker->audit.claimed, part_of(&chain->items[i], 0, blocks), true, err) <
            0)
            return -1;
    return 0;
}

/* The head slot of a directory or an empty file also decodes as a header, but a name follows it. */
bool sm_starts_like_an_extent(const struct fs *fs, const uint8_t *bytes, uint64_t room)
{
    const struct sm_header header = sm_header_decode(bytes);
    const bool leads_on = header.next >= fs->first_data_block && header.next < fs->space.blocks;
    const int kind = bytes[0] & ~SM_ATTRIBUTES;
    const bool is_head =
        (kind == SM_FILE || kind == SM_DIRECTORY) && bytes[SM_SLOT_SIZE] == SM_SLOT_NAME;
    const bool is_slot =
        is_head || (bytes[0] == SM_SLOT_DELETED && bytes[SM_SLOT_SIZE] == SM_SLOT_DELETED);

    return header.blocks > 0 && header.blocks <= room &&
           (header.next == SM_END || (leads_on && !is_slot));
}
