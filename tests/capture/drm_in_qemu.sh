#!/usr/bin/env bash
# Runs `dotgrade selftest --output drm` in a virtual machine whose screen is a 320x240 panel, and checks that
# the screen shows each pattern pixel for pixel. It is not one of the default tests.
#
#     apt-get install qemu-system-x86 busybox-static cpio netpbm
#     apt-get download linux-image-VERSION-amd64
#     tests/capture/drm_in_qemu.sh build/dotgrade linux-image-*.deb
set -euo pipefail
program=$(readlink -f "$1")
kernel_package=$(readlink -f "$2")
part=TCG035QVLPAANN-AN00
work=$(mktemp -d)
trap 'kill "${qemu:-}" 2>/dev/null || true; rm -rf "$work"' EXIT
cd "$work"

dpkg-deb --fsys-tarfile "$kernel_package" | tar x --wildcards './boot/vmlinuz*' '*/gpu/drm/drm*.ko' '*/ttm.ko' '*/bochs.ko'
mkdir -p root/{bin,dev,proc,tmp,modules}
find lib -name '*.ko' -exec cp {} root/modules \;
cp /bin/busybox "$program" root/bin
ldd "$program" | grep -o '/[^ ]*' | xargs cp --parents --dereference -t root
cat >root/init <<SCRIPT
#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev; mount -t proc proc /proc
for module in drm drm_kms_helper ttm drm_ttm_helper drm_vram_helper bochs; do insmod /modules/\$module.ko; done
echo 'settle_s: 3' >/tmp/bench.yaml
common="--bench /tmp/bench.yaml --camera sim --db /tmp/records.db --operator qemu --shots 1"
dotgrade selftest \$common --panel TCG062HVLQAVNN-GN20 --output drm
dotgrade selftest \$common --panel $part --output drm:HDMI-A-9
dotgrade selftest \$common --panel $part --output drm
echo "exit \$?"
poweroff -f
SCRIPT
chmod +x root/init
(cd root && find . | cpio --quiet -o -H newc) >initrd

"$program" pattern --panel $part --out patterns >/dev/null
mkfifo monitor.in monitor.out
qemu-system-x86_64 -m 1024 -nic none -display none -device VGA,edid=on,xres=320,yres=240 -no-reboot \
    -kernel boot/vmlinuz* -initrd initrd -append 'console=ttyS0 quiet panic=-1' \
    -serial file:console -monitor pipe:monitor &
qemu=$!
cat monitor.out >/dev/null &
exec 3<>monitor.in
for ((second = 0; second < 900; second++)); do
    kill -0 "$qemu" 2>/dev/null || break
    echo "screendump screen.ppm" >&3
    sleep 1
    [[ ! -s screen.ppm ]] || md5sum <screen.ppm >>seen
done

cat console
status=0
for pattern in white black selftest-white selftest-black; do
    if grep -qF "$(pngtopnm "patterns/$pattern.png" | md5sum)" seen; then
        echo "$pattern: shown exactly"
    else
        echo "$pattern: NOT SEEN"
        status=1
    fi
done
grep -q 'exit 0' console && exit $status
