#include "bench/study/replay.h"

#include "bench/common/progress.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/must.h"

/* Slack for a partly used block, and for a format's own overhead. */
#define ROOM_TO_SPARE (64 * KIB)

struct file {
    union handle handle;
    bool is_open, is_refused;
};

struct player {
    const struct replay *replay;
    const struct driver *driver;
    union handle volume;
    struct file *files;
    uint64_t written_bytes, refused, refused_with_room;
    json_t *samples;
};

static int close_file(struct player *player, uint32_t number, struct supermini_error *err)
{
    struct file *file = &player->files[number];

    if (!file->is_open)
        return 0;
    file->is_open = false;
    return player->driver->close(file->handle, err);
}

static int delete_file(struct player *player, uint32_t number, struct supermini_error *err)
{
    player->replay->sizes[number] = 0;
    return player->driver->unlink(player->volume, trace_path(number).text, err);
}

static int change_file(struct player *player, struct step step, struct supermini_error *err)
{
    struct file *file = &player->files[step.file];
    uint32_t *size = &player->replay->sizes[step.file];

    switch (step.kind) {
    case STEP_OPEN:
        file->is_open = player->driver->open(player->volume, trace_path(step.file).text,
                                             &file->handle, err) == 0;
        return file->is_open ? 0 : -1;
    case STEP_APPEND:
        *size += step.length;
        return player->driver->append(
            file->handle, trace_contents(player->replay->trace, step.file) + *size - step.length,
            step.length, err);
    case STEP_CLOSE:
        return close_file(player, step.file, err);
    default:
        return delete_file(player, step.file, err);
    }
}

static int note_refusal(struct player *player, struct step step, struct supermini_error *err)
{
    const uint32_t number = step.file;
    uint64_t available;

    if (player->driver->available(player->volume, &available, err) < 0)
        return -1;
    player->refused_with_room +=
        step.kind == STEP_APPEND && available >= step.length + ROOM_TO_SPARE;
    player->refused++;
    player->files[number].is_refused = true;
    if (close_file(player, number, err) < 0)
        return -1;
    return delete_file(player, number, err) < 0 && err->code != ENOENT ? -1 : 0;
}

static int take_sample(struct player *player, struct supermini_error *err)
{
    struct census census = {0};

    if (player->driver->count(player->volume, &census, err) < 0)
        return -1;

    json_t *sample = json_object();

    json_set_count(sample, "written_bytes", player->written_bytes);
    census_set_figures(&census, sample);
    json_array_append_new(player->samples, sample);
    return 0;
}

static int take_step(struct player *player, struct step step, struct supermini_error *err)
{
    player->written_bytes += step.length;
    if (step.kind == STEP_SYNC)
        return player->driver->sync(player->volume, err);
    if (step.kind == STEP_SAMPLE)
        return take_sample(player, err);
    if (player->files[step.file].is_refused || change_file(player, step, err) == 0)
        return 0;
    return err->code == ENOSPC ? note_refusal(player, step, err) : -1;
}

static int play(struct player *player, struct supermini_error *err)
{
    const struct replay *replay = player->replay;
    const size_t count = replay->trace->steps.count;

    if (player->driver->add_ballast(player->volume, replay->free_bytes, err) < 0)
        return -1;
    for (uint32_t folder = 0; folder < TRACE_FOLDERS; folder++)
        if (player->driver->mkdir(player->volume, trace_folder(folder).text, err) < 0)
            return -1;
    for (size_t i = 0; i < count; i++) {
        const struct step step = replay->trace->steps.items[i];

        if (console_check_interrupt(err) < 0)
            return -1;
        if (step.kind == STEP_SYNC)
            progress_show(replay->from + (replay->to - replay->from) * (double)i / (double)count,
                          "%s: %s", replay->title, replay->system->name);
        if (take_step(player, step, err) < 0)
            return -1;
    }
    return 0;
}

int replay_run(const struct replay *replay, const char *image, json_t *figures,
               struct supermini_error *err)
{
    AUTO_FREE struct file *files = must_allocate_zeroed(replay->trace->files, sizeof *files);
    struct player player = {.replay = replay, .driver = replay->system->driver, .files = files};
    struct supermini_error later;

    if (player.driver->start(replay->system, image, &player.volume, err) < 0)
        return -1;
    player.samples = json_array();
    json_object_set_new(figures, "samples", player.samples);

    const int result = play(&player, err);

    json_set_count(figures, "refused", player.refused);
    json_set_count(figures, "refused_with_room", player.refused_with_room);
    /* Files are still open only after a failure. */
    for (uint32_t number = 0; number < replay->trace->files; number++)
        close_file(&player, number, &later);
    return player.driver->finish(player.volume, result < 0 ? &later : err) < 0 ? -1 : result;
}
