#include "fs/volume/trash/eviction.h"

#include "fs/vfs/commit.h"
#include "fs/volume/trash/buckets.h"
#include "fs/volume/trash/eviction_trial.h"

/* Making room costs a commit, so a few more files are evicted if they are a small part of the
 * trash. */
enum {
    BATCH_DIVISOR = 64,
    BATCH_FILES = 64
};

/* A preference for one long run evicts files until their blocks add up to this many times its
 * length. */
#define EARLY_FACTOR 2

/* A share is counted in percent of the space that live files leave. */
static uint64_t share_in_blocks(const struct fs *fs, uint64_t percent)
{
    return (fs->space.blocks - fs->space.used.ones + fs->retention.blocks) * percent / 100;
}

static uint64_t allowance(const struct fs *fs)
{
    return share_in_blocks(fs, fs->retention.share);
}

/* The part of the trash that a preference for one run never evicts. It is 25% of the space with a
 * share of 50%, and all of it with a share of 100%. */
static uint64_t assured_allowance(const struct fs *fs)
{
    const uint64_t share = fs->retention.share;

    return share_in_blocks(fs, share - min_u64(share, 100 - share) / 2);
}

static bool exceeds(const struct supermini *volume, uint64_t blocks)
{
    return volume->fs.retention.blocks > blocks &&
           volume->trash.oldest.id < volume->fs.retention.latest_id;
}

bool eviction_is_urgent(const struct supermini *volume)
{
    const uint64_t allowed = allowance(&volume->fs);

    return volume->trash.may_settle &&
           exceeds(volume, allowed + allowed / 8 + volume->fs.space.blocks / 256);
}

struct eviction {
    struct supermini *volume;
    uint64_t evicted;
};

/* Returns 1 if the file is gone, 0 if it is spared, or -1. */
static int evict(struct eviction *eviction, const struct bucket *bucket,
                 const struct deletion *deletion, struct supermini_error *err)
{
    AUTO_INODE struct inode *inode;

    if (open_unless_spared(eviction->volume, bucket, deletion, &inode, err) < 0)
        return -1;
    if (!inode)
        return 0;
    eviction->evicted++;
    return trash_purge(bucket, deletion, err) < 0 ? -1 : 1;
}

/* Nothing depends on these evictions, so damage among the deleted files is no failure. */
static int evict_and_commit(const struct eviction *eviction, trash_visitor *visit, void *context,
                            struct supermini_error *err)
{
    struct fs *fs = &eviction->volume->fs;
    const struct trash_scan scan = {.visit = visit, .removes = true, .context = context};

    if (trash_scan(fs, &scan, err) < 0 && device_is_broken(fs->device))
        return -1;
    return eviction->evicted > 0 ? fs_commit(fs, err) : 0;
}

struct settling {
    struct eviction eviction;
    int64_t now;
    uint64_t allowed;
};

static int evict_if_due(void *context, const struct bucket *bucket, const struct deletion *deletion,
                        struct supermini_error *err)
{
    struct settling *settling = context;
    struct supermini *volume = settling->eviction.volume;
    const struct retention *retention = &volume->fs.retention;
    const int64_t expiry = retention_expiry(retention, deletion->time);

    if (expiry > settling->now &&
        (retention->blocks <= settling->allowed || deletion->id >= retention->latest_id)) {
        volume->trash.oldest.id = deletion->id;
        volume->trash.oldest.expiry = expiry;
        return SCAN_STOP;
    }

    const int is_gone = evict(&settling->eviction, bucket, deletion, err);

    /* Lowering `oldest` instead would force a commit before each change while the file is open. */
    volume->trash.has_overdue |= is_gone == 0;
    return is_gone < 0 ? -1 : 0;
}

int eviction_settle(struct supermini *volume, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;

    if (!volume->trash.may_settle || !fs_has(fs, FS_CAP_TRASH) || !fs->space.loaded ||
        fs->retention.blocks == 0)
        return 0;

    struct settling settling = {
        .eviction.volume = volume, .now = fs_now(fs).seconds, .allowed = allowance(fs)};

    if (!volume->trash.has_overdue && settling.now < volume->trash.oldest.expiry &&
        !exceeds(volume, settling.allowed))
        return 0;
    volume->trash.has_overdue = false;
    volume->trash.oldest.id = fs->retention.next_id;
    volume->trash.oldest.expiry = retention_expiry(&fs->retention, settling.now);
    return evict_and_commit(&settling.eviction, evict_if_due, &settling, err);
}

struct early {
    struct eviction eviction;
    uint64_t allowed;
    uint64_t assured;
};

static int evict_if_spare(void *context, const struct bucket *bucket,
                          const struct deletion *deletion, struct supermini_error *err)
{
    struct early *early = context;
    const struct retention *retention = &early->eviction.volume->fs.retention;

    if (retention->blocks <= early->allowed || deletion->id >= retention->latest_id ||
        retention->blocks < early->assured + deletion_cost(deletion))
        return SCAN_STOP;
    return evict(&early->eviction, bucket, deletion, err) < 0 ? -1 : 0;
}

/* This makes no trial first. A trial would read many chains, and the free runs get longer even if
 * none becomes long enough. */
static int evict_early(struct supermini *volume, uint64_t bytes, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;
    const uint64_t blocks = fs->retention.blocks;
    const uint64_t wanted = min_u64(blocks, EARLY_FACTOR * (bytes / fs->block_size));
    struct early early = {
        .eviction.volume = volume, .allowed = blocks - wanted, .assured = assured_allowance(fs)};

    /* Evicting less than this is not worth a commit. */
    if (blocks <= early.assured + early.assured / 8)
        return 0;
    return evict_and_commit(&early.eviction, evict_if_spare, &early, err);
}

struct clearing {
    struct eviction eviction;
    uint64_t last_id; /* that has to go */
    uint64_t slack;   /* in blocks */
};

static int evict_for_room(void *context, const struct bucket *bucket,
                          const struct deletion *deletion, struct supermini_error *err)
{
    struct clearing *clearing = context;
    const uint64_t latest = clearing->eviction.volume->fs.retention.latest_id;

    if (deletion->id > clearing->last_id) {
        if (deletion_cost(deletion) >= clearing->slack ||
            deletion->id > clearing->last_id + BATCH_FILES ||
            (deletion->id >= latest && clearing->last_id < latest))
            return SCAN_STOP;
        clearing->slack -= deletion_cost(deletion);
    }
    return evict(&clearing->eviction, bucket, deletion, err) < 0 ? -1 : 0;
}

static int evict_enough(struct supermini *volume, struct demand demand, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;
    struct clearing clearing = {.eviction.volume = volume,
                                .slack = fs->retention.blocks / BATCH_DIVISOR};
    const struct trash_scan scan = {.visit = evict_for_room, .removes = true, .context = &clearing};
    const int would_fit = trial_find_last_id(volume, demand, &clearing.last_id, err);

    if (would_fit <= 0)
        return would_fit;
    return trash_scan(fs, &scan, err) < 0 ? -1 : fs_commit(fs, err);
}

int eviction_make_room(struct fs *fs, struct demand demand, struct supermini_error *err)
{
    return demand.shape == RATHER_IN_ONE_RUN ? evict_early(volume_of(fs), demand.bytes, err)
                                             : evict_enough(volume_of(fs), demand, err);
}

void eviction_spare_for_restore(struct supermini *volume, struct run ids)
{
    volume->trash.is_restoring = volume->fs.space.may_use_trash_reserve = true;
    volume->trash.spared = ids;
}

void eviction_spare_tree(struct supermini *volume, uint64_t first_id)
{
    const struct fs *fs = &volume->fs;

    if (fs_has(fs, FS_CAP_TRASH) && fs->format->trash->keeps_every_file)
        volume->trash.spared = (struct run){first_id, fs->retention.next_id - first_id};
}

void eviction_spare_none(struct supermini *volume)
{
    volume->trash.is_restoring = volume->fs.space.may_use_trash_reserve = false;
    volume->trash.spared = (struct run){0};
}
