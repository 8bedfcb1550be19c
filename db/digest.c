#include "db/digest.h"

// The EVP interface loads a configuration and providers first, which takes milliseconds, and
// it can fail. These calls run the same code with neither cost.
#define OPENSSL_API_COMPAT 10101
#include <openssl/sha.h>
#include <string.h>

static const char hex_digits[] = "0123456789abcdef";

Digest digest_of(const void *data, size_t size) {
    unsigned char hash[SHA256_DIGEST_LENGTH];
    SHA256_CTX state;
    SHA256_Init(&state);
    SHA256_Update(&state, data, size);
    SHA256_Final(hash, &state);
    Digest digest = {""};
    for (size_t i = 0; i < sizeof hash; i++) {
        digest.text[2 * i] = hex_digits[hash[i] >> 4];
        digest.text[2 * i + 1] = hex_digits[hash[i] & 0xF];
    }
    return digest;
}

Digest digest_of_text(const char *text) {
    return digest_of(text, strlen(text));
}

bool is_digest(const char *text) {
    return strlen(text) == sizeof(Digest) - 1 && strspn(text, hex_digits) == sizeof(Digest) - 1;
}
