"""What Gradle would do, for machines with no Android SDK. See docs/android-build.md."""
