#include "text.h"

#include "parameters.h"

enum { MAX_PLACES = 6, FIRST_SURROGATE = 0xD800, SECOND_SURROGATE = 0xDC00, BEYOND_16_BITS = 0x10000 };

static bool is_continuation(char byte) { return (byte & 0xC0) == 0x80; }

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool text_equals(const char *a, const char *b) {
    if (!a || !b) return false;
    while (*a && *a == *b) a++, b++;
    return *a == *b;
}

void text_copy(char *to, size_t size, const char *text) {
    if (!size) return;
    size_t length = 0;
    while (text[length] && length < size - 1) length++;
    while (length && is_continuation(text[length])) length--;
    memcpy(to, text, length);
    to[length] = 0;
}

void text_append(char *to, size_t size, const char *text) {
    while (size && *to) to++, size--;
    text_copy(to, size, text);
}

void text_to_utf16(uint16_t *to, size_t size, const char *text) {
    for (size_t used = 0;;) {
        uint32_t code = (unsigned char)*text++;
        code &= code >= 0xF0 ? 0x07 : code >= 0xE0 ? 0x0F : code >= 0xC0 ? 0x1F : 0x7F;
        bool is_end = !text[-1];
        while (!is_end && is_continuation(*text)) code = code << 6 | (*text++ & 0x3F);
        if (is_end || used + (code >= BEYOND_16_BITS) + 1 >= size) {
            to[used] = 0;
            return;
        }
        if (code >= BEYOND_16_BITS) {
            to[used++] = FIRST_SURROGATE | (code - BEYOND_16_BITS) >> 10;
            code = SECOND_SURROGATE | (code & 0x3FF);
        }
        to[used++] = code;
    }
}

void text_from_utf16(char *to, size_t size, const uint16_t *text) {
    for (uint32_t code; (code = *text++) && size > 4;) {
        if ((code & ~0x3FF) == FIRST_SURROGATE && (*text & ~0x3FF) == SECOND_SURROGATE)
            code = BEYOND_16_BITS + ((code & 0x3FF) << 10 | (*text++ & 0x3FF));
        int more = (code >= 0x80) + (code >= 0x800) + (code >= BEYOND_16_BITS);
        size -= more + 1;
        *to++ = more ? 0xFF80 >> more | code >> 6 * more : code;
        while (more--) *to++ = 0x80 | (code >> 6 * more & 0x3F);
    }
    *to = 0;
}

void text_append_number(char *to, size_t size, double number) {
    double scaled = MIN(fabs(number), 1e18);
    int places = 0;
    for (; scaled < 1000 && places < MAX_PLACES; places++) scaled *= 10;
    uint64_t digits = (uint64_t)rint(scaled);
    for (; places && digits % 10 == 0; places--) digits /= 10;
    bool is_negative = number < 0 && digits;
    char text[32], *first = text + sizeof text;
    *--first = 0;
    for (; digits || places >= 0; digits /= 10) {
        *--first = '0' + digits % 10;
        if (--places == 0) *--first = '.';
    }
    if (is_negative) *--first = '-';
    text_append(to, size, first);
}

void text_format_value(char *to, size_t size, const Parameter *parameter, double value) {
    text_copy(to, size, parameter->steps ? parameter->steps[parameter_step(parameter, value)].name : "");
    if (!parameter->steps) text_append_number(to, size, value);
}

static bool parse_number(const char *text, double *number) {
    while (*text == ' ') text++;
    double digits = 0, divisor = *text == '-' ? -1 : 1;
    text += *text == '-' || *text == '+';
    bool has_digit = false, has_point = false;
    for (; is_digit(*text) || (!has_point && (*text == '.' || *text == ',')); text++) {
        if (is_digit(*text)) {
            digits = 10 * digits + (*text - '0');
            divisor *= has_point ? 10 : 1;
            has_digit = true;
        } else {
            has_point = true;
        }
    }
    while (*text == ' ') text++;
    *number = digits * (*text == 'k' || *text == 'K' ? 1000 : 1) / divisor;
    return has_digit && isfinite(*number);
}

bool text_parse_value(const char *text, const Parameter *parameter, double *value) {
    for (uint32_t i = 0; parameter->steps && i < parameter->step_count; i++) {
        if (text_equals(text, parameter->steps[i].name)) {
            *value = parameter_value_of_step(parameter, i);
            return true;
        }
    }
    double number;
    if (parameter->steps || !parse_number(text, &number)) return false;
    *value = CLAMP(number, parameter->low, parameter->high);
    return true;
}
