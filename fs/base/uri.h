/* Finding the host paths in the query of an NBD URI: the socket and the TLS keys. */
#ifndef BASE_URI_H
#define BASE_URI_H

/* Returns the start of the next path in `text`, still percent-encoded, or NULL. */
const char *uri_next_path(const char *text);

/* Returns the decoded path at `start`, for the caller to free; NULL if memory runs out. */
char *uri_decode_path(const char *start);

#endif
