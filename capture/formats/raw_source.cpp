#include "capture/formats/raw_source.h"

#include <new>

// Bit readers look a little beyond the last code of a whole file.
static const size_t LOOK_AHEAD_BYTES = 16;

struct RawSource final : LibRaw_buffer_datastream {
    using LibRaw_buffer_datastream::LibRaw_buffer_datastream;

    int unpack(libraw_data_t *raw) {
        missing_bytes = 0; // makers' notes often point beyond the file, and do no harm
        const int status = libraw_unpack(raw);
        return status == LIBRAW_SUCCESS && missing_bytes > LOOK_AHEAD_BYTES ? LIBRAW_IO_ERROR : status;
    }

    int read(void *into, size_t item_bytes, size_t count) override {
        const size_t wanted = item_bytes * count, left = static_cast<size_t>(size() - tell());
        missing_bytes += wanted > left ? wanted - left : 0;
        return LibRaw_buffer_datastream::read(into, item_bytes, count);
    }

    int get_char() override {
        const int byte = LibRaw_buffer_datastream::get_char();
        if (byte < 0) {
            missing_bytes++;
        }
        return byte;
    }

  private:
    size_t missing_bytes = 0;
};

RawSource *raw_source_new(const void *data, size_t size) {
    return new (std::nothrow) RawSource(const_cast<void *>(data), size);
}

void raw_source_free(RawSource *source) {
    delete source;
}

int raw_source_open(RawSource *source, libraw_data_t *raw) {
    return static_cast<LibRaw *>(raw->parent_class)->open_datastream(source);
}

int raw_source_unpack(RawSource *source, libraw_data_t *raw) {
    return source->unpack(raw);
}
