name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  apks:
    name: Build and sign the APKs
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Check that the tag is the version
        run: |
          android/harness/run-checks --only versions
          if ! grep -qxF "wakeline = \"${GITHUB_REF_NAME#v}\"" gradle/libs.versions.toml; then
            echo "::error::The tag $GITHUB_REF_NAME is not the version in gradle/libs.versions.toml"
            exit 1
          fi
      - uses: ./.github/actions/android-tools
      # The key arrives only after the build, and the build scripts of its dependencies, have ended.
      - run: gradle --no-daemon :distributor:assembleRelease -Punsigned
      - name: Sign
        env:
          ANDROID_KEYSTORE: ${{ runner.temp }}/keystore
          ANDROID_KEYSTORE_BASE64: ${{ secrets.ANDROID_KEYSTORE_BASE64 }}
          ANDROID_KEYSTORE_PASSWORD: ${{ secrets.ANDROID_KEYSTORE_PASSWORD }}
          ANDROID_KEY_ALIAS: ${{ secrets.ANDROID_KEY_ALIAS }}
        run: |
          trap 'rm -f "$ANDROID_KEYSTORE"' EXIT
          base64 --decode --ignore-garbage <<< "${ANDROID_KEYSTORE_BASE64:?this secret is not set}" > "$ANDROID_KEYSTORE"
          android/sign-release android/distributor/build/outputs/apk/release/distributor-release-unsigned.apk \
            "${GITHUB_REF_NAME#v}" build/release
          gzip < android/distributor/build/outputs/mapping/release/mapping.txt > "build/release/wakeline-${GITHUB_REF_NAME#v}-mapping.txt.gz"
      - uses: actions/upload-artifact@v4
        with:
          name: release-apks
          path: build/release
          if-no-files-found: error

  server:
    name: Build the server for ${{ matrix.cpu }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      matrix:
        include:
          - { cpu: x86_64, runner: ubuntu-24.04 }
          - { cpu: aarch64, runner: ubuntu-24.04-arm }
    env:
      TARGET: ${{ matrix.cpu }}-unknown-linux-musl
      CPU: ${{ matrix.cpu }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Build the static binary
        run: |
          sudo apt-get update && sudo apt-get install -y musl-tools
          rustup target add "$TARGET"
          CC=musl-gcc cargo build --release --locked --target "$TARGET"
          install -D "target/$TARGET/release/wakeline" "build/release/wakeline-${GITHUB_REF_NAME#v}-linux-$CPU"
          file build/release/wakeline-* | grep -E 'static(ally|-pie) linked'
          build/release/wakeline-* demo --once
      - run: deploy/debian/build "target/$TARGET/release/wakeline" build/release
      - name: Build the image, as a file for docker load
        run: |
          docker build -f deploy/Dockerfile -t "wakeline:${GITHUB_REF_NAME#v}" .
          docker run --rm "wakeline:${GITHUB_REF_NAME#v}" demo --once
          docker save "wakeline:${GITHUB_REF_NAME#v}" | gzip > "build/release/wakeline-${GITHUB_REF_NAME#v}-image-$CPU.tar.gz"
      - uses: actions/upload-artifact@v4
        with:
          name: release-server-${{ matrix.cpu }}
          path: build/release
          if-no-files-found: error

  registry:
    name: Push the image to the registry that the variable IMAGE names
    if: vars.IMAGE != ''
    needs: [publish]
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    permissions:
      packages: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: release-server-*
          merge-multiple: true
      - env:
          IMAGE: ${{ vars.IMAGE }}
          REGISTRY_USER: ${{ vars.REGISTRY_USER || github.actor }}
          REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD || github.token }}
        run: |
          version=${GITHUB_REF_NAME#v}
          docker login "${IMAGE%%/*}" --username "$REGISTRY_USER" --password-stdin <<< "$REGISTRY_PASSWORD"
          for cpu in x86_64 aarch64; do
            docker load --input "wakeline-$version-image-$cpu.tar.gz"
            docker tag "wakeline:$version" "$IMAGE:$version-$cpu"
            docker push "$IMAGE:$version-$cpu"
          done
          docker buildx imagetools create --tag "$IMAGE:$version" --tag "$IMAGE:latest" "$IMAGE:$version"-{x86_64,aarch64}

  publish:
    name: Publish every release-* artifact, with checksums
    needs: [apks, server]
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: release-*
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          files=(*)
          sha256sum -- "${files[@]}" > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes -- "${files[@]}" SHA256SUMS
