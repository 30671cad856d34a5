#include "fs/volume/eviction.h"

#include "fs/volume/retention.h"

/* Making room costs a commit, so a few more files go along if they are a small part of all. */
enum {
    HEADROOM_DIVISOR = 64,
    HEADROOM_FILES = 64
};

/* A wish for a long run has files given up early until they make so many times its length. */
#define EARLY_FACTOR 2

/* Of the space that live files leave. */
static uint64_t share_in_blocks(const struct fs *fs, uint64_t percent)
{
    return (fs->space.blocks - fs->space.used.ones + fs->retention.blocks) * percent / 100;
}

static uint64_t allowance(const struct fs *fs)
{
    return share_in_blocks(fs, fs->retention.share);
}

/* What no wish for a long run may take: 25% with a share of 50%, and all of a share of 100%. */
static uint64_t assured_allowance(const struct fs *fs)
{
    const uint64_t share = fs->retention.share;

    return share_in_blocks(fs, share - min_u64(share, 100 - share) / 2);
}

static bool exceeds(const struct supermini *volume, uint64_t blocks)
{
    return volume->fs.retention.blocks > blocks &&
           volume->oldest.id < volume->fs.retention.latest_id;
}

bool eviction_is_urgent(const struct supermini *volume)
{
    const uint64_t allowed = allowance(&volume->fs);

    return volume->may_settle &&
           exceeds(volume, allowed + allowed / 8 + volume->fs.space.blocks / 256);
}

/* Sets *node to a reference, or to NULL if the file is to be spared. */
static int open_unless_spared(const struct supermini *volume, const struct shelf *shelf,
                              const struct deletion *deletion, struct node **node,
                              struct supermini_error *err)
{
    *node = NULL;
    if (volume->spared.start <= deletion->id && deletion->id < run_end(volume->spared))
        return 0;
    *node = node_at(shelf->directory, deletion->position, err);
    if (!*node)
        return -1;
    if ((*node)->references > 1) {
        node_put(*node);
        *node = NULL;
    }
    return 0;
}

struct eviction {
    struct supermini *volume;
    uint64_t evicted;

    int64_t now;       /* for settling */
    uint64_t allowed;  /* likewise, and for evicting early */
    uint64_t assured;  /* for evicting early */
    uint64_t last_id;  /* for making room: the last that has to go */
    uint64_t headroom; /* likewise, in blocks */
};

static int evict(struct eviction *eviction, const struct shelf *shelf,
                 const struct deletion *deletion, struct supermini_error *err)
{
    AUTO_NODE struct node *node;

    if (open_unless_spared(eviction->volume, shelf, deletion, &node, err) < 0)
        return -1;
    eviction->evicted += node != NULL;
    return node ? shelf_discard(node, deletion, err) : 0;
}

static int evict_if_due(void *context, const struct shelf *shelf, const struct deletion *deletion,
                        struct supermini_error *err)
{
    struct eviction *eviction = context;
    struct supermini *volume = eviction->volume;
    const int64_t expiry = retention_expiry(&volume->fs.retention, deletion->time);

    if (expiry <= eviction->now || (volume->fs.retention.blocks > eviction->allowed &&
                                    deletion->id < volume->fs.retention.latest_id))
        return evict(eviction, shelf, deletion, err);
    volume->oldest.id = deletion->id;
    volume->oldest.expiry = expiry;
    return SHELVES_STOP;
}

/* For evicting that nothing depends on, so damage among the deleted files is no failure. */
static int evict_and_commit(struct eviction *eviction, shelf_visitor *visit,
                            struct supermini_error *err)
{
    struct fs *fs = &eviction->volume->fs;
    const struct shelf_tour tour = {.visit = visit, .removes = true, .context = eviction};

    if (shelves_visit(fs, &tour, err) < 0 && device_is_broken(fs->device))
        return -1;
    return eviction->evicted > 0 ? fs_commit(fs, err) : 0;
}

int eviction_settle(struct supermini *volume, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;

    if (!volume->may_settle || !fs->extended || !fs->space.loaded || fs->retention.blocks == 0)
        return 0;

    struct eviction eviction = {
        .volume = volume, .now = fs_now(fs).seconds, .allowed = allowance(fs)};

    if (eviction.now < volume->oldest.expiry && !exceeds(volume, eviction.allowed))
        return 0;
    volume->oldest.id = fs->retention.next_id;
    volume->oldest.expiry = retention_expiry(&fs->retention, eviction.now);
    return evict_and_commit(&eviction, evict_if_due, err);
}

static int evict_if_spare(void *context, const struct shelf *shelf, const struct deletion *deletion,
                          struct supermini_error *err)
{
    struct eviction *eviction = context;
    const struct retention *retention = &eviction->volume->fs.retention;

    if (retention->blocks <= eviction->allowed || deletion->id >= retention->latest_id ||
        retention->blocks < eviction->assured + deletion_cost(deletion))
        return SHELVES_STOP;
    return evict(eviction, shelf, deletion, err);
}

/* There is no trial: it would read many chains, and the runs get longer even if none will do. */
static int evict_early(struct supermini *volume, uint64_t bytes, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;
    const uint64_t blocks = fs->retention.blocks;
    struct eviction eviction = {.volume = volume,
                                .allowed = blocks -
                                           min_u64(blocks, EARLY_FACTOR * (bytes / fs->block_size)),
                                .assured = assured_allowance(fs)};

    /* Less is not worth a commit. */
    if (blocks <= eviction.assured + eviction.assured / 8)
        return 0;
    return evict_and_commit(&eviction, evict_if_spare, err);
}

/* Finds how much would have to go, by freeing blocks in the bitmap alone. */
struct trial {
    struct supermini *volume;
    struct demand demand;
    runs lent;
    uint64_t missing;  /* bytes still to free before it is worth looking again */
    uint64_t overhead; /* in bytes, that would be free too but cannot be lent */
    uint64_t last_id, hinted_id;
    bool spared_here; /* on the shelf at hand */
};

static int try_without(struct trial *trial, struct node *node, uint64_t overhead,
                       struct supermini_error *err)
{
    struct fs *fs = node->fs;
    const uint64_t used = fs->space.used.ones;
    const size_t runs_before = trial->lent.count;

    if (node_lend_blocks(node, &trial->lent, err) < 0)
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
    return trial->missing == 0 ? SHELVES_STOP : 0;
}

static void hint_chains(struct trial *trial, const struct shelf *shelf, const struct deletion *next)
{
    const struct fs *fs = &trial->volume->fs;
    struct supermini_error ignored;

    for (uint64_t bytes = 0;
         bytes < trial->missing && next < shelf->deletions.items + shelf->deletions.count; next++) {
        AUTO_NODE struct node *node = node_at(shelf->directory, next->position, &ignored);

        if (node)
            fs->format->prefetch(node, 0);
        bytes += deletion_cost(next) * fs->block_size;
        trial->hinted_id = next->id;
    }
}

static int try_file(void *context, const struct shelf *shelf, const struct deletion *deletion,
                    struct supermini_error *err)
{
    struct trial *trial = context;
    AUTO_NODE struct node *node = NULL;

    if (deletion->id > trial->hinted_id)
        hint_chains(trial, shelf, deletion);
    if (open_unless_spared(trial->volume, shelf, deletion, &node, err) < 0)
        return -1;
    trial->last_id = deletion->id;
    trial->spared_here |= !node;
    return node ? try_without(trial, node, deletion->overhead, err) : 0;
}

static int try_shelf(void *context, const struct shelf *shelf, const struct deletion *none,
                     struct supermini_error *err)
{
    struct trial *trial = context;
    const bool stays = trial->spared_here || shelf->end_id == UINT64_MAX;

    (void)none;
    trial->spared_here = false;
    return stays ? 0 : try_without(trial, shelf->directory, 0, err);
}

static int evict_for_room(void *context, const struct shelf *shelf, const struct deletion *deletion,
                          struct supermini_error *err)
{
    struct eviction *eviction = context;
    const uint64_t latest = eviction->volume->fs.retention.latest_id;

    if (deletion->id > eviction->last_id) {
        if (deletion_cost(deletion) >= eviction->headroom ||
            deletion->id > eviction->last_id + HEADROOM_FILES ||
            (deletion->id >= latest && eviction->last_id < latest))
            return SHELVES_STOP;
        eviction->headroom -= deletion_cost(deletion);
    }
    return evict(eviction, shelf, deletion, err);
}

static int evict_enough(struct supermini *volume, struct demand demand, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;
    struct trial trial = {.volume = volume,
                          .demand = demand,
                          .missing = space_shortfall(&fs->space, demand, fs->block_size)};
    const int tried = shelves_visit(
        fs, &(struct shelf_tour){.visit = try_file, .leave = try_shelf, .context = &trial}, err);

    if (space_take_back(&fs->space, &trial.lent, err) < 0) {
        device_forbid_writes(fs->device, err);
        return -1;
    }
    if (tried < 0 || trial.missing > 0)
        return tried;

    struct eviction eviction = {.volume = volume,
                                .last_id = trial.last_id,
                                .headroom = fs->retention.blocks / HEADROOM_DIVISOR};

    if (shelves_visit(
            fs,
            &(struct shelf_tour){.visit = evict_for_room, .removes = true, .context = &eviction},
            err) < 0)
        return -1;
    return fs_commit(fs, err);
}

int eviction_make_room(struct fs *fs, struct demand demand, struct supermini_error *err)
{
    struct supermini *volume = volume_of(fs);

    return demand.shape == RATHER_IN_ONE_RUN ? evict_early(volume, demand.bytes, err)
                                             : evict_enough(volume, demand, err);
}
