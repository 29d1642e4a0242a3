#!/usr/bin/env bash
# Builds the image, and in it runs the README's example, and stock Moses on the exported model.
# Usage: check.sh MOSES PYTHON [BUILD-OPTION...]. PYTHON lends its spaCy pipeline for English.
set -euo pipefail
cd "$(dirname "$0")/.."
moses=$1 python=$2 image=moses-syntax-check data=$(mktemp -d)
shift 2
trap 'rm -rf "$data"' EXIT
chmod a+rwx "$data"
mkdir "$data/pipelines"
cp -R "$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')"/en_core_web_sm* \
  "$data/pipelines"

cat >"$data/inside.sh" <<'END'
set -eu
umask 0
export PYTHONPATH=/data/pipelines PYTHONDONTWRITEBYTECODE=1
moses-syntax demo -o demo
cd demo
moses-syntax train --corpus memory.tmx --source-lang en --target-lang de -o my-model
grep -q 'system = "d2s-plus"' my-model/model.toml
echo 'Paul sells the table. Anna has bought <b>the book</b>.' | moses-syntax translate my-model >ours
grep 'Tisch.*<b>.*Buch</b>' ours
moses-syntax export my-model --input test.raw.en -o exported
(cd exported && moses -f moses.ini -v 0 <input.xml) >theirs
bleu=$(moses-syntax score theirs --ref test.de | sed -n 's/^BLEU \([0-9]*\).*/\1/p')
echo "stock Moses has BLEU $bleu"
test "$bleu" -ge 50
END

build=(-f docker/Dockerfile --build-context "moses=$moses" --build-arg EXTRAS=align,parse -t "$image" "$@" .)
if docker info >/dev/null 2>&1; then
  docker build "${build[@]}"
  docker run --rm -v "$data:/data" --entrypoint sh "$image" inside.sh
else
  buildah build "${build[@]}"
  container=$(buildah from --pull-never "$image")
  trap 'buildah rm "$container" >/dev/null; rm -rf "$data"' EXIT
  buildah run -v "$data:/data" "$container" sh inside.sh
fi
