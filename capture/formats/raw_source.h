// A RAW file in memory, for LibRaw to read. Several of its decoders, such as Sony's, do not notice the end of
// a file that is cut off, and make up the remaining rows. Only its C++ interface lets us count what they
// miss.
#pragma once

#include <libraw/libraw.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct RawSource RawSource;

// Borrows the bytes. NULL without memory. Free it after libraw_close.
RawSource *raw_source_new(const void *data, size_t size);
void raw_source_free(RawSource *source);

// As libraw_open_buffer and libraw_unpack, with their statuses; the second also fails if the file ran out.
int raw_source_open(RawSource *source, libraw_data_t *raw);
int raw_source_unpack(RawSource *source, libraw_data_t *raw);

#ifdef __cplusplus
}
#endif
