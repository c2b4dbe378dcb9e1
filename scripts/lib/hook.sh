#!/usr/bin/env bash
# Trunk's last step, so that `trunk build` alone gives the real site.
set -euo pipefail
. "$(dirname "$0")/toolchain.sh"

need_node_packages
node scripts/lib/finish-site.js "$TRUNK_STAGING_DIR"
