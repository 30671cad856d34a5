#include "fs/volume/trash/eviction_trial.h"

#include "fs/volume/trash/buckets.h"

int open_unless_spared(const struct supermini *volume, const struct bucket *bucket,
                       const struct deletion *deletion, struct inode **inode,
                       struct supermini_error *err)
{
    *inode = NULL;
    if (volume->trash.spared.start <= deletion->id && deletion->id < run_end(volume->trash.spared))
        return 0;
    *inode = inode_at(bucket->directory, deletion->position, err);
    if (!*inode)
        return -1;
    if ((*inode)->references > 1 && !((*inode)->home && (*inode)->links > 0)) {
        inode_put(*inode);
        *inode = NULL;
    }
    return 0;
}

struct trial {
    struct supermini *volume;
    struct demand demand;
    runs lent;
    struct number_map removed; /* for format->trash->lend */
    uint64_t missing;          /* bytes still to free before it is worth looking again */
    uint64_t overhead;         /* in bytes, that would be free too but cannot be lent */
    uint64_t last_id, hinted_id;
    bool spared_here; /* in the bucket at hand */
};

static int try_without(struct trial *trial, struct inode *inode, uint64_t overhead,
                       struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    const uint64_t used = fs->space.used.ones;
    const size_t runs_before = trial->lent.count;

    if ((fs->format->trash->lend
             ? fs->format->trash->lend(inode, &trial->removed, &trial->lent, err)
             : inode_lend_blocks(inode, &trial->lent, err)) < 0)
        return -1;

    /* A run may join its two neighbours, which saves a header. */
    const uint64_t gain = (used - fs->space.used.ones + overhead) * fs->block_size +
                          (trial->lent.count - runs_before) * trial->demand.per_run;

    trial->overhead += overhead * fs->block_size;
    if (gain < trial->missing) {
        trial->missing -= gain;
        return 0;
    }
    trial->missing = space_shortfall(&fs->space, trial->demand, fs->block_size);
    trial->missing -= min_u64(trial->missing, trial->overhead);
    return trial->missing == 0 ? SCAN_STOP : 0;
}

static void hint_chains(struct trial *trial, const struct bucket *bucket,
                        const struct deletion *next)
{
    const struct fs *fs = &trial->volume->fs;
    struct supermini_error ignored;

    for (uint64_t bytes = 0;
         bytes < trial->missing && next < bucket->deletions.items + bucket->deletions.count;
         next++) {
        AUTO_INODE struct inode *inode = inode_at(bucket->directory, next->position, &ignored);

        if (inode)
            fs->format->prefetch(inode, 0);
        bytes += deletion_cost(next) * fs->block_size;
        trial->hinted_id = next->id;
    }
}

static int try_file(void *context, const struct bucket *bucket, const struct deletion *deletion,
                    struct supermini_error *err)
{
    struct trial *trial = context;
    AUTO_INODE struct inode *inode = NULL;

    if (deletion->id > trial->hinted_id)
        hint_chains(trial, bucket, deletion);
    if (open_unless_spared(trial->volume, bucket, deletion, &inode, err) < 0)
        return -1;
    trial->last_id = deletion->id;
    trial->spared_here |= !inode;
    return inode ? try_without(trial, inode, deletion->overhead, err) : 0;
}

static int try_bucket(void *context, const struct bucket *bucket, const struct deletion *none,
                      struct supermini_error *err)
{
    struct trial *trial = context;
    const bool stays = trial->spared_here || bucket->end_id == UINT64_MAX;

    (void)none;
    trial->spared_here = false;
    return stays ? 0 : try_without(trial, bucket->directory, 0, err);
}

int trial_find_last_id(struct supermini *volume, struct demand demand, uint64_t *last_id,
                       struct supermini_error *err)
{
    struct fs *fs = &volume->fs;
    struct trial trial = {.volume = volume,
                          .demand = demand,
                          .missing = space_shortfall(&fs->space, demand, fs->block_size)};
    const int tried = trash_scan(
        fs, &(struct trash_scan){.visit = try_file, .leave = try_bucket, .context = &trial}, err);

    number_map_destroy(&trial.removed);
    if (fs_all_or_nothing(fs, space_take_back(&fs->space, &trial.lent, err), err) < 0)
        return -1;
    *last_id = trial.last_id;
    return tried < 0 ? -1 : trial.missing == 0;
}
