/* fsck: the chains of files. */
#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/checker.h"
#include "fs/formats/supermini/entries.h"

struct inspection {
    size_t folder;
    const struct dir_entry *entry;
    sm_chain chain;
    uint64_t size;
    uint64_t needed_blocks, own_blocks;
    bool mended;
};

/* An extent whose length is lost most likely held the rest of the file. Past the first extent it
 * may instead be the link that is wrong, so there the header's other half has to make sense. */
static int guess_extent(const struct fs *fs, struct inspection *file, uint64_t start,
                        struct supermini_error *err)
{
    const uint64_t capacity = sm_chain_capacity(fs, &file->chain);
    uint8_t bytes[SM_HEADER_SIZE];

    if (device_read(fs->device, start * fs->block_size, bytes, sizeof bytes, err) < 0)
        return -1;
    if (file->chain.count > 0 && (capacity >= file->size || sm_header_decode(bytes).next != SM_END))
        return 0;

    const uint64_t most =
        min_u64(sm_blocks_for(fs, file->size - capacity), fs->space.blocks - start);
    const uint64_t in_use = bitmap_next(&fs->space.used, false, start, start + most) - start;

    return in_use
               ? sm_chain_append(&file->chain, (struct run){start, in_use}, SM_HEADER_CHANGED, err)
               : 0;
}

static const char *repair_for(const struct inspection *file, size_t sound_extents)
{
    if (file->chain.count > sound_extents)
        return "rebuild its header; check the file's contents";
    if (file->chain.count > 0)
        return "end the chain";
    return file->size > 0 ? "remove the entry" : "give the file a block";
}

static int read_chain(struct sm_checker *checker, struct inspection *file,
                      struct supermini_error *err)
{
    struct supermini_error description;
    struct sm_chain_break found;

    if (sm_chain_follow(checker->fs, file->entry->first_block, &file->chain, &found, err) < 0)
        return -1;
    if (found.fault == SM_CHAIN_SOUND)
        return 0;

    const size_t sound_extents = file->chain.count;

    file->mended = true;
    sm_chain_touch_end(&file->chain);
    if (found.fault == SM_CHAIN_BAD_LENGTH && guess_extent(checker->fs, file, found.block, err) < 0)
        return -1;
    sm_chain_explain(found, &description);
    sm_report(checker, file->folder, file->entry->name, repair_for(file, sound_extents), "%s",
              description.message);
    return 0;
}

static void check_length(struct sm_checker *checker, struct inspection *file)
{
    const uint64_t capacity = sm_chain_capacity(checker->fs, &file->chain);

    if (capacity >= file->size)
        return;
    sm_report(checker, file->folder, file->entry->name, "shorten the file",
              "the chain is shorter than the file: %" PRIu64 " of %" PRIu64 " bytes", capacity,
              file->size);
    file->size = capacity;
    file->mended = true;
}

static int claim_needed(struct sm_checker *checker, struct inspection *file,
                        struct supermini_error *err)
{
    const sm_chain *chain = &file->chain;

    if (chain->count == 0)
        return 0;
    file->needed_blocks = sm_chain_blocks_needed(checker->fs, chain, file->size);
    file->own_blocks = sm_chain_next_bit(chain, &checker->claimed, true, 0, file->needed_blocks);
    if (file->own_blocks < file->needed_blocks) {
        const struct sm_extent *extent =
            &chain->items[sm_chain_find_block(checker->fs, chain, file->own_blocks)];

        sm_report(checker, file->folder, file->entry->name, "give the file its own copy",
                  "block %" PRIu64 " is shared",
                  extent->run.start + file->own_blocks - extent->blocks_before);
    }
    return sm_claim(checker, chain, file->needed_blocks, err);
}

/* Has the next commit write the headers that changed, after the entry. */
static void store_mended_chain(struct node *file)
{
    file->shrunk = true;
    node_mark_dirty(file);
}

/* Gives the file a node if there is more to do for it. */
static int follow_up(struct sm_checker *checker, struct inspection *file,
                     struct supermini_error *err)
{
    const bool shares = file->own_blocks < file->needed_blocks || file->chain.count == 0;
    const bool roomy = file->needed_blocks < sm_chain_blocks(&file->chain);
    struct node *parent = checker->folders.items[file->folder].node;

    if (!shares && !roomy && !file->mended)
        return 0;

    AUTO_NODE struct node *node = node_get(parent, file->entry, err);
    const struct sm_item item = {node, file->folder, NULL, file->own_blocks};

    if (!node || sm_node_adopt(node, &file->chain, err) < 0)
        return -1;
    node->size = file->size;
    checker->links_lost |= shares || file->mended;
    if (shares)
        return sm_items_add(&checker->sharing, item, file->entry->name, err);
    if (file->mended) {
        store_mended_chain(node);
        sm_store_head(parent, node->position, sm_node_head(node));
    }
    return roomy ? sm_items_add(&checker->roomy, item, file->entry->name, err) : 0;
}

static int inspect(struct sm_checker *checker, struct inspection *file, struct supermini_error *err)
{
    if (read_chain(checker, file, err) < 0)
        return -1;
    if (file->chain.count == 0 && (file->size > 0 || !file->entry->name[0]))
        return 0;
    checker->report->files++;
    check_length(checker, file);
    return claim_needed(checker, file, err) < 0 || follow_up(checker, file, err) < 0 ? -1 : 1;
}

int sm_check_file(struct sm_checker *checker, size_t folder, const struct dir_entry *entry,
                  struct supermini_error *err)
{
    struct inspection file = {.folder = folder, .entry = entry, .size = entry->size};
    const int result = inspect(checker, &file, err);

    sm_chain_destroy(&file.chain);
    return result;
}

int sm_settle_roomy(struct sm_checker *checker, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->roomy.count; i++) {
        const struct sm_item *item = &checker->roomy.items[i];
        sm_chain *chain = &sm_node(item->node)->chain;
        const uint64_t from = item->own_blocks;
        const uint64_t all = sm_chain_blocks(chain);
        const bool shared = sm_chain_next_bit(chain, &checker->claimed, true, from, all) < all;

        if (shared || sm_chain_next_bit(chain, &checker->fs->space.used, false, from, all) < all) {
            sm_report(checker, item->folder, item->name, "end the chain with the file",
                      "past the end of the file, the chain has blocks that are %s",
                      shared ? "shared" : "marked free");
            sm_chain_cut(checker->fs, chain, from, SM_DISOWN);
            store_mended_chain(item->node);
        }
        if (sm_claim(checker, chain, sm_chain_blocks(chain), err) < 0)
            return -1;
    }
    sm_items_clear(&checker->roomy);
    return 0;
}
