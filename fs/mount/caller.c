#include "fs/mount/caller.h"

#include "fs/base/numbers.h"

size_t caller_groups(fuse_req_t request, gid_t groups[CALLER_MAX_GROUPS])
{
    const int count = fuse_req_getgroups(request, CALLER_MAX_GROUPS, groups);

    return count < 0 ? 0 : min_u64((size_t)count, CALLER_MAX_GROUPS);
}

bool caller_keeps_setgid(fuse_req_t request, gid_t group)
{
    const struct fuse_ctx *caller = fuse_req_ctx(request);
    gid_t groups[CALLER_MAX_GROUPS];

    if (caller->uid == 0 || caller->gid == group)
        return true;
    for (size_t i = caller_groups(request, groups); i-- > 0;)
        if (groups[i] == group)
            return true;
    return false;
}
