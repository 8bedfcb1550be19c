#include "common/text.h"

#include "common/file.h"
#include "common/memory.h"
#include "common/utf8.h"

#include <ctype.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

enum {
    SNIFFED_BYTES = 4096,
    MOST_UTF8_BYTES_PER_BYTE = 3,
    FOREIGN_RUN_BYTES = 3, // so many bytes beyond ASCII in a row are rare in any Western language
    DOS_END_OF_FILE = 0x1A,
    LARGEST_EXPONENT = 400, // beyond any that a program prints
};

static const char byte_order_mark[] = "\xEF\xBB\xBF";
static const char unreadable_mark[] = "\uFFFD";

static bool starts_with(const uint8_t *bytes, size_t size, const char *mark, size_t length) {
    return size >= length && memcmp(bytes, mark, length) == 0;
}

// UTF-16 or UTF-32 by its mark, or else by where the zero bytes of its ASCII characters fall.
static const char *wide_encoding(const uint8_t *bytes, size_t size) {
    const size_t sniffed = size < SNIFFED_BYTES ? size : SNIFFED_BYTES;
    size_t zeros[4] = {0};
    for (size_t i = 0; i < sniffed; i++) {
        zeros[i % 4] += bytes[i] == 0;
    }
    const size_t often = sniffed / 8; // half of the bytes at one place in four
    if (zeros[1] > often && zeros[2] > often) {
        return zeros[3] > zeros[0] ? "UTF-32LE" : "UTF-32BE";
    }
    if (starts_with(bytes, size, "\xFF\xFE", 2) || zeros[1] + zeros[3] > 2 * often) {
        return "UTF-16LE";
    }
    if (starts_with(bytes, size, "\xFE\xFF", 2) || zeros[0] + zeros[2] > 2 * often) {
        return "UTF-16BE";
    }
    return NULL;
}

// NULL if the bytes are not in that encoding, or hold a zero character.
static char *convert(const void *bytes, size_t size, const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return NULL;
    }
    size_t room = MOST_UTF8_BYTES_PER_BYTE * size;
    char *text = NEW(char, room + 1);
    char *in = (char *)bytes, *out = text;
    const bool converted = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    if (!converted || text + strlen(text) != out) {
        free(text);
        return NULL;
    }
    return text;
}

static bool is_utf8(const char *text) {
    for (size_t length = 0; *text; text += length) {
        uint32_t character = 0;
        length = utf8_read(text, &character);
        if (length == 0) {
            return false;
        }
    }
    return true;
}

// Other code pages have long runs of bytes beyond ASCII, and damaged UTF-8 has some sound characters left.
static bool looks_western(const char *text) {
    for (size_t run = 0; *text; text++) {
        uint32_t character = 0;
        run = (uint8_t)*text >= 0x80 ? run + 1 : 0;
        if (run >= FOREIGN_RUN_BYTES || utf8_read(text, &character) > 1) {
            return false;
        }
    }
    return true;
}

static char *mark_beyond_ascii(const char *text) {
    char *marked = NEW(char, MOST_UTF8_BYTES_PER_BYTE *strlen(text) + 1);
    for (char *out = marked; *text; text++) {
        out = (uint8_t)*text < 0x80 ? mempcpy(out, text, 1) : stpcpy(out, unreadable_mark);
    }
    return marked;
}

// An unknown code page is not guessed. It does no harm in a comment or a column that nobody reads.
static char *decode_legacy(const char *text) {
    const char *named = getenv("DOTGRADE_ENCODING");
    const char *encoding = named && *named ? named : looks_western(text) ? "WINDOWS-1252" : NULL;
    char *decoded = encoding ? convert(text, strlen(text), encoding) : NULL;
    return decoded ? decoded : mark_beyond_ascii(text);
}

static char *decode_narrow(const uint8_t *bytes, size_t size) {
    if (starts_with(bytes, size, byte_order_mark, strlen(byte_order_mark))) {
        bytes += strlen(byte_order_mark);
        size -= strlen(byte_order_mark);
    }
    if (memchr(bytes, 0, size)) {
        return NULL;
    }
    char *text = memcpy(NEW(char, size + 1), bytes, size);
    if (is_utf8(text)) {
        return text;
    }
    char *decoded = decode_legacy(text);
    free(text);
    return decoded;
}

static void tidy_marks_and_line_ends(char *text) {
    const char *in = text;
    char *out = text;
    while (strncmp(in, byte_order_mark, strlen(byte_order_mark)) == 0) {
        in += strlen(byte_order_mark);
    }
    for (; *in && !(in[0] == DOS_END_OF_FILE && !in[1]); in++) {
        if (*in != '\r') {
            *out++ = *in;
        } else if (in[1] != '\n') {
            *out++ = '\n';
        }
    }
    *out = '\0';
}

char *text_decode(const void *bytes, size_t size, const char *name, Error *error) {
    if (size == 0) {
        return copy_text("");
    }
    const char *wide = wide_encoding(bytes, size);
    char *text = wide ? convert(bytes, size, wide) : decode_narrow(bytes, size);
    if (text) {
        tidy_marks_and_line_ends(text);
    } else if (starts_with(bytes, size, "PK\3\4", 4) || starts_with(bytes, size, "\xD0\xCF\x11\xE0", 4)) {
        error_set(error, "%s: this is a workbook or an archive, not text; save it as CSV or plain text",
                  name);
    } else {
        error_set(error, "%s: this is not text, or it is damaged; save it again as UTF-8", name);
    }
    return text;
}

bool text_check_readable(const char *text, Error *error) {
    return !strstr(text, unreadable_mark) ||
           error_set(error, "some letters are in an unknown encoding; save the file as UTF-8, or name its "
                            "code page, as in DOTGRADE_ENCODING=CP932");
}

char *text_read_file(const char *path, size_t max_bytes, Error *error) {
    Bytes bytes;
    if (!file_read(strcmp(path, "-") == 0 ? "/dev/stdin" : path, max_bytes, &bytes, error)) {
        return NULL;
    }
    char *text = text_decode(bytes.data, bytes.size, path, error);
    bytes_free(&bytes);
    return text;
}

size_t text_space_bytes(const char *text) {
    uint32_t c = 0;
    const size_t length = utf8_read(text, &c);
    const bool space = c == ' ' || (c >= '\t' && c <= '\r') || c == 0xA0 || (c >= 0x2000 && c <= 0x200F) ||
                       c == 0x202F || c == 0x2060 || c == 0x3000 || c == 0xFEFF;
    return space ? length : 0;
}

char *text_trim(char *text) {
    while (text_space_bytes(text) > 0) {
        text += text_space_bytes(text);
    }
    char *end = text;
    for (char *at = text; *at;) {
        const size_t space = text_space_bytes(at);
        at += space > 0 ? space : 1;
        end = space > 0 ? end : at;
    }
    *end = '\0';
    return text;
}

static const char *skip_sign(const char *text, bool *negative) {
    static const char minus[] = "\u2212";
    if (strncmp(text, minus, strlen(minus)) == 0) {
        *negative = true;
        return text + strlen(minus);
    }
    *negative = *text == '-';
    return text + (*text == '-' || *text == '+');
}

static size_t count_digits(const char *text) {
    return strspn(text, "0123456789");
}

static bool read_exponent(const char *text, long *exponent) {
    *exponent = 0;
    if (*text == '\0') {
        return true;
    }
    bool negative = false;
    const char *digits = skip_sign(text + 1, &negative);
    if (tolower((unsigned char)*text) != 'e' || !*digits || digits[count_digits(digits)]) {
        return false;
    }
    const long size = strtol(digits, NULL, 10);
    *exponent = negative ? -size : size;
    return size <= LARGEST_EXPONENT;
}

bool text_to_fixed(const char *text, int decimals, int64_t *value) {
    bool negative = false;
    const char *whole = skip_sign(text, &negative);
    const long whole_digits = (long)count_digits(whole);
    const char *fraction = whole + whole_digits + (whole[whole_digits] == '.' || whole[whole_digits] == ',');
    const long digits = whole_digits + (long)count_digits(fraction);
    long exponent = 0;
    if (digits == 0 || !read_exponent(fraction + count_digits(fraction), &exponent)) {
        return false;
    }
    const long kept = whole_digits + exponent + decimals;
    int64_t result = 0;
    for (long i = 0; i <= kept; i++) {
        const int digit = i >= digits ? 0 : (i < whole_digits ? whole[i] : fraction[i - whole_digits]) - '0';
        if (result >= INT64_MAX / 10) {
            return false;
        }
        result = i < kept ? 10 * result + digit : result + (digit >= 5);
    }
    *value = negative ? -result : result;
    return true;
}

bool text_to_integer(const char *text, int64_t *value) {
    enum {
        DECIMALS = 6,
        ONE = 1000000,
        GROUP_DIGITS = 3
    };
    const char *separator = strpbrk(text, ".,");
    int64_t fixed = 0;
    if ((separator && strlen(separator + 1) == GROUP_DIGITS) || !text_to_fixed(text, DECIMALS, &fixed) ||
        fixed % ONE != 0) {
        return false;
    }
    *value = fixed / ONE;
    return true;
}
