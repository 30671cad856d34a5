#include "bench/plan.h"

#include <sys/stat.h>

#include "bench/profile.h"
#include "bench/timed/contest.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/must.h"
#include "fs/front/notation.h"

/* A NULL text is an empty list. */
static int split_at_commas(const char *text, string_list *names, struct supermini_error *err)
{
    AUTO_FREE char *copy = text ? must_copy(text) : NULL;

    for (char *rest = copy; rest;)
        if (string_list_add(names, strsep(&rest, ","), err) < 0)
            return -1;
    return 0;
}

static bool is_competitor(const struct profile *profile, const char *name)
{
    for (const struct workload *workload = profile->workloads; workload->name; workload++)
        if (workload->family->contest && contest_has(workload->family->contest, name))
            return true;
    return false;
}

static int choose_competitors(struct plan *plan, const char *list, struct supermini_error *err)
{
    if (split_at_commas(list, &plan->competitors, err) < 0)
        return -1;
    for (size_t i = 0; i < plan->competitors.count; i++)
        if (!is_competitor(plan->profile, plan->competitors.items[i]))
            return fail(err, EINVAL, "unknown competitor '%.64s'", plan->competitors.items[i]);
    return 0;
}

static int choose_tree(struct plan *plan, const char *tree, struct supermini_error *err)
{
    struct stat status;

    plan->tree = realpath(tree, NULL);
    if (!plan->tree || stat(plan->tree, &status) < 0)
        return fail_errno(err, tree);
    errno = ENOTDIR;
    return S_ISDIR(status.st_mode) ? 0 : fail_errno(err, tree);
}

static bool answers_to(const struct workload *workload, const char *name)
{
    return strcmp(name, workload->name) == 0 || strcmp(name, workload->family->name) == 0 ||
           strcmp(name, "all") == 0;
}

static bool is_named(const struct workload *workload, const string_list *names)
{
    for (size_t i = 0; i < names->count; i++)
        if (answers_to(workload, names->items[i]))
            return true;
    return false;
}

static bool any_answers_to(const struct workload *workloads, const char *name)
{
    for (; workloads->name; workloads++)
        if (answers_to(workloads, name))
            return true;
    return false;
}

static int check_workload_name(const struct plan *plan, const char *name,
                               struct supermini_error *err)
{
    if (any_answers_to(plan->profile->workloads, name))
        return 0;
    if (!any_answers_to(own_tree_workloads, name))
        return fail(err, EINVAL, "the %s profile has no workload '%.64s'", plan->profile->name,
                    name);
    return plan->tree ? 0 : fail(err, EINVAL, "the workload '%s' needs --tree", name);
}

static bool has_chosen_competitor(const struct plan *plan, const struct workload *workload)
{
    const struct contest *contest = workload->family->contest;
    bool found = plan->competitors.count == 0;

    for (size_t i = 0; contest && !found && i < plan->competitors.count; i++)
        found = contest_has(contest, plan->competitors.items[i]);
    return found;
}

static int add_from_profile(struct plan *plan, const string_list *names,
                            struct supermini_error *err)
{
    for (const struct workload *workload = plan->profile->workloads; workload->name; workload++) {
        const bool by_default = names->count == 0 && !plan->tree && !workload->on_request &&
                                has_chosen_competitor(plan, workload);

        if ((by_default || is_named(workload, names)) &&
            array_push(&plan->workloads, *workload, err) < 0)
            return -1;
    }
    return 0;
}

/* A --tree is always measured: by all its workloads, unless `names` selects some of them. */
static int add_own_tree(struct plan *plan, const string_list *names, struct supermini_error *err)
{
    bool any_named = false;

    for (const struct workload *workload = own_tree_workloads; workload->name; workload++)
        any_named |= is_named(workload, names);
    for (const struct workload *workload = own_tree_workloads; workload->name; workload++) {
        struct workload own = *workload;

        own.tree = plan->tree;
        if ((any_named ? is_named(workload, names) : has_chosen_competitor(plan, workload)) &&
            array_push(&plan->workloads, own, err) < 0)
            return -1;
    }
    return 0;
}

static int choose_workloads(struct plan *plan, const char *list, struct supermini_error *err)
{
    string_list names = {0};
    int result = split_at_commas(list, &names, err);

    for (size_t i = 0; result == 0 && i < names.count; i++)
        result = check_workload_name(plan, names.items[i], err);
    if (result == 0 && plan->tree)
        result = add_own_tree(plan, &names, err);
    if (result == 0)
        result = add_from_profile(plan, &names, err);
    string_list_destroy(&names);
    if (result < 0 || plan->workloads.count > 0)
        return result;
    if (plan->tree)
        return fail(err, EINVAL, "none of these competitors takes a tree");
    return fail(err, EINVAL, "these competitors run only in workloads that have to be named");
}

int plan_make(struct plan *plan, const struct choices *choices, struct supermini_error *err)
{
    *plan = (struct plan){.profile = profile_named(choices->profile), .seed = DEFAULT_SEED};
    if (!plan->profile)
        return fail(err, EINVAL, "unknown profile '%.64s'", choices->profile);
    if (choices->seed && !number_parse(choices->seed, INT64_MAX, &plan->seed))
        return fail(err, EINVAL, "the seed '%.64s' is not a whole number below 2^63",
                    choices->seed);
    if (choose_competitors(plan, choices->competitors, err) < 0 ||
        (choices->tree && choose_tree(plan, choices->tree, err) < 0))
        return -1;
    return choose_workloads(plan, choices->workloads, err);
}

static int check_apart(const char *tree, const char *scratch, struct supermini_error *err)
{
    AUTO_FREE char *path = realpath(scratch, NULL);
    const size_t length = strcmp(tree, "/") == 0 ? 0 : strlen(tree);

    if (!path)
        return fail_errno(err, scratch);
    if (strncmp(path, tree, length) != 0 || (path[length] != '/' && path[length] != '\0'))
        return 0;
    return fail_at(err, tree, EINVAL,
                   "the scratch folder would be inside this tree; move it with --scratch");
}

int plan_survey_trees(struct plan *plan, const char *scratch, struct supermini_error *err)
{
    const struct workload *latest = NULL;

    for (size_t i = 0; i < plan->workloads.count; i++) {
        struct workload *workload = &plan->workloads.items[i];

        if (!workload->tree)
            continue;
        if (latest && strcmp(latest->tree, workload->tree) == 0)
            workload->tree_size = latest->tree_size;
        else if (check_apart(workload->tree, scratch, err) < 0 ||
                 tree_survey(workload->tree, workload->tree == plan->tree, &workload->tree_size,
                             err) < 0)
            return -1;
        latest = workload;
    }
    return 0;
}

void plan_destroy(struct plan *plan)
{
    string_list_destroy(&plan->competitors);
    free(plan->workloads.items);
    free(plan->tree);
}
