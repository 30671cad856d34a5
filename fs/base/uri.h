/* The host's paths in the query of an NBD URI: its socket, and its keys for TLS. */
#ifndef BASE_URI_H
#define BASE_URI_H

/* Where the next such path after `text` starts, still encoded; or NULL. */
const char *uri_next_path(const char *text);

/* The path that starts there, for the caller to free; NULL without memory. */
char *uri_decode_path(const char *start);

#endif
