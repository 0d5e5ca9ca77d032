/* The one function that Rust's standard library imports and Wine 8 lacks. It is in no wheel. */

unsigned char SystemFunction036(void *data, unsigned long size); /* RtlGenRandom */

__declspec(dllexport) int ProcessPrng(void *data, unsigned long long size) {
    return SystemFunction036(data, size);
}
