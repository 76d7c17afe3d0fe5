# Usage, from the root: run.sh PYTHON SECONDS TARGET...   See `make fuzz`.
set -e
python=$1 seconds=$2 root=$PWD
shift 2
mkdir -p build/fuzz && cd build/fuzz
rm -rf wenet && cp -R "$root/wenet" . && rm -f wenet/kernels/delimited.c wenet/kernels/delimited.*.so
"$python" -m cython -3 -X wraparound=False,cdivision=True,auto_pickle=False wenet/kernels/delimited.pyx
clang -shared -fPIC -O1 -g -w -fsanitize=address,fuzzer-no-link \
    -I "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')" \
    wenet/kernels/delimited.c -o wenet/kernels/delimited.so
sanitizer=$("$python" -c 'import atheris; print(atheris.path())')/asan_with_fuzzer.so
for target; do
    # Python's own allocator would hide the ends of its objects from the sanitizer.
    PYTHONPATH=$PWD PYTHONMALLOC=malloc OPENBLAS_NUM_THREADS=1 ASAN_OPTIONS=detect_leaks=0 \
        LD_PRELOAD=$sanitizer "$python" "$root/tests/fuzz/run.py" "$target" -max_total_time="$seconds"
done
