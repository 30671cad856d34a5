/* ACLs as tests write them, and assertions on extended attributes. */
#ifndef SUPPORT_ACL_TEXT_H
#define SUPPORT_ACL_TEXT_H

#include "fs/volume/core/acl.h"
#include "tests/unit/support/testing.h"

struct encoded_acl {
    size_t size;
    uint8_t bytes[256];
};

/* Encodes entries such as "u::6 u:1000:4 g::4 m::6 o::0" in their order, valid or not. */
struct encoded_acl acl_from_text(const char *text);

/* Returns as supermini_setxattr does. */
int set_acl(struct supermini *volume, const char *path, const char *name, const char *text);

/* None of these follows a link. A NULL text is no ACL, and each name ends with a space. */
void assert_xattr(struct supermini *volume, const char *path, const char *name, const void *value,
                  size_t size);
void assert_acl(struct supermini *volume, const char *path, const char *name, const char *text);
void assert_xattr_names(struct supermini *volume, const char *path, const char *names);

#endif
