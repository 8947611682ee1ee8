package org.wakeline.distributor.ui

import android.Manifest
import android.app.Activity
import android.app.Service
import android.content.Intent
import android.net.Uri
import android.os.Build
import android.widget.EditText
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNotNull
import org.junit.Assert.assertNull
import org.junit.Assert.assertTrue
import org.junit.Test
import org.robolectric.Shadows.shadowOf
import org.robolectric.shadows.ShadowDialog
import org.robolectric.shadows.ShadowToast
import org.robolectric.util.ReflectionHelpers
import org.wakeline.core.ServerSettings
import org.wakeline.core.Status
import org.wakeline.core.mozillaServerUrl
import org.wakeline.distributor.R
import org.wakeline.distributor.support.Certificates
import org.wakeline.distributor.support.ConnectorApp
import org.wakeline.distributor.support.ScreenTest
import org.wakeline.distributor.support.Server
import org.wakeline.distributor.support.TlsFront
import org.wakeline.distributor.support.WebPushSender
import java.io.File
import java.net.InetAddress
import java.net.ServerSocket
import java.security.KeyPairGenerator
import java.security.KeyStore
import java.security.KeyStoreSpi
import java.security.Provider
import java.security.Security

class ServerScreenTest : ScreenTest() {
    @Test
    fun theFirstRunTestsTheServerSavesItAndGoesOnToThePermissions() {
        assertEquals("ServerActivity", open<HomeActivity>().nextScreen)
        val screen = open<ServerActivity>()
        screen.waitToShow("Welcome to Wakeline")
        assertFalse(screen.text(R.id.save).isEnabled)
        assertEquals(Status.NoServer, snapshot.status)

        screen.enter("  ${server.url.uppercase()} ")
        screen.saveAndLeave()
        assertEquals("ws://127.0.0.1:${server.port}/", snapshot.server?.url)
        assertEquals(listOf("PermissionsActivity", "HomeActivity"), List(2) { screen.nextScreen })
    }

    /** The button is never pressed: tests do not dial Mozilla. */
    @Test
    fun choosingMozillaKeepsTheProxyAndSendsItNoCredentials() {
        val screen = open<ServerActivity>()
        screen.enter("push.example.org")
        screen.type(R.id.access_key, "secret")
        screen.tap("Advanced")
        screen.type(R.id.proxy, "socks5://127.0.0.1:9050")
        screen.tap("Mozilla’s public service")
        assertEquals(ServerSettings(mozillaServerUrl(), proxy = "socks5://127.0.0.1:9050"), screen.form.settings())
        assertNull(snapshot.server)
    }

    @Test
    fun aServerThatFailsIsNotSavedAndTheStepIsNamed() {
        server.stop()
        val screen = open<ServerActivity>()
        screen.enter(server.url)
        screen.tap(SAVE)
        screen.waitToShow("Cannot reach the server\nFailed step: Reach the server")
        assertNull(snapshot.server)

        assertEquals(Build.VERSION.SDK_INT >= 37, "Allow local network" in screen.words)
        if (Build.VERSION.SDK_INT >= 37) {
            screen.tap("Allow local network")
            assertEquals(Manifest.permission.ACCESS_LOCAL_NETWORK, shadowOf(screen).lastRequestedPermission.requestedPermissions.single())
        }
    }

    @Test
    fun aBadFieldIsPointedOut() {
        val screen = open<ServerActivity>()
        screen.enter("")
        screen.tap(SAVE)
        screen.waitToShow("Enter an address such as")
        screen.type(R.id.url, server.url)
        screen.tap("Advanced")
        val faults =
            mapOf(
                R.id.proxy to "Enter http://host:port",
                R.id.headers to "Write each header",
                R.id.fingerprint to "64 hexadecimal digits",
            )
        for ((field, advice) in faults) {
            screen.type(field, "ftp nonsense \uD83D")
            screen.tap(SAVE)
            screen.waitToShow(advice)
            screen.type(field, "")
        }
        assertNull(snapshot.server)
    }

    @Test
    fun aProxyThatIsDownIsNeverGoneAround() {
        val proxy = closeLater(Server()).apply { stop() }
        val screen = open<ServerActivity>()
        screen.enter(server.url)
        screen.tap("Advanced")
        screen.type(R.id.proxy, proxy.url)
        screen.tap(SAVE)
        screen.waitToShow("The proxy does not connect")
    }

    @Test
    fun changingTheServerMovesEveryAppAndSurvivesTurningThePhone() {
        useServer()
        val connector = ConnectorApp(this).apply { register() }
        val next = closeLater(Server())
        val controller = launch(ServerActivity::class.java)
        controller.get().type(R.id.url, next.url)
        controller.get().tap("Advanced")
        controller.get().type(R.id.headers, "X-Tenant: home\n")
        val screen = controller.recreate().get()
        screen.saveAndLeave()

        assertEquals(listOf("X-Tenant: home"), snapshot.server?.headers)
        val moved = waitFor("the new endpoint") { connector.endpoints.find { it.url.startsWith(next.url + "/") } }
        assertEquals(201, WebPushSender().send(moved, "moved"))
        waitUntil("the message") { connector.texts == listOf("moved") }
    }

    @Test
    fun aSelfSignedCertificateIsShownAndCanBePinned() {
        val screen = open<ServerActivity>()
        screen.enter(closeLater(TlsFront()).url)
        screen.tap(SAVE)
        screen.waitToShow("Certificate not trusted")
        assertTrue(Certificates.sha256 in screen.words.lowercase().replace(":", ""))
        screen.saveAndLeave("Trust this certificate")
        assertEquals(Certificates.sha256, snapshot.server?.pinnedSha256?.lowercase()?.replace(":", ""))
    }

    @Test
    fun anAuthorityInAndroidsSettingsIsTrusted() {
        val provider =
            object : Provider("UserAuthorities", "1", "") {
                init {
                    putService(
                        object : Service(this, "KeyStore", "AndroidCAStore", "", null, null) {
                            override fun newInstance(parameter: Any?) =
                                ReflectionHelpers.getField<KeyStoreSpi>(userAuthorities(), "keyStoreSpi")
                        },
                    )
                }
            }
        Security.insertProviderAt(provider, 1)
        closeLater(AutoCloseable { Security.removeProvider(provider.name) })

        val screen = open<ServerActivity>()
        screen.enter(closeLater(TlsFront()).url)
        screen.saveAndLeave()
        assertNull(snapshot.server?.pinnedSha256)
    }

    @Test
    fun anAuthorityAndAClientCertificateComeFromFiles() {
        val screen = open<ServerActivity>()
        screen.enter(closeLater(TlsFront(wantsClientCertificate = true)).url)
        screen.tap("Advanced")
        screen.choose("Certificate authority", "not a certificate".toByteArray())
        screen.waitToShow("Choose a certificate file")
        screen.choose("Certificate authority", ByteArray(70_000))
        screen.waitToShow("larger than 64 kB")
        screen.choose("Certificate authority", Certificates.certificate.encoded)
        screen.waitToShow("Certificate authority\nAdded")
        screen.tap(SAVE)
        screen.waitToShow("Client certificate needed")

        for ((password, outcome) in mapOf("wrong" to "The password is wrong", Certificates.PASSWORD to "Client certificate\nAdded")) {
            screen.choose("Client certificate", Certificates.pkcs12)
            val dialog = waitFor("the password prompt") { ShadowDialog.getLatestDialog()?.takeIf { it.isShowing } }
            dialog.findViewById<EditText>(R.id.password).setText(password)
            confirmDialog()
            screen.waitToShow(outcome)
        }
        screen.saveAndLeave()
        assertNotNull(snapshot.server?.clientIdentityPem)
    }

    @Test
    fun aClientCertificateAndItsKeyMayBeTwoFilesAndEachFaultIsNamed() {
        val certificate = Certificates.certificate.encoded
        val screen = open<ServerActivity>()
        screen.enter(closeLater(TlsFront(wantsClientCertificate = true)).url)
        screen.tap("Advanced")
        screen.type(R.id.fingerprint, "sha256 Fingerprint=" + Certificates.sha256.uppercase().chunked(2).joinToString(":"))
        val key = Certificates.store.getKey("test", Certificates.PASSWORD.toCharArray()).encoded
        val strangersKey = KeyPairGenerator.getInstance("EC").generateKeyPair().private.encoded
        val steps =
            listOf(
                certificate.copyOf(100) to "The file is damaged",
                "PK\u0003\u0004".toByteArray() to "cannot use this kind of file or key.\nthe file is a ZIP archive",
                strangersKey to "Now choose the file that holds the certificate.",
                certificate to "The key belongs to another certificate",
                certificate to "holds the certificate’s private key",
                key to "Client certificate\nAdded",
            )
        for ((file, outcome) in steps) {
            screen.choose("Client certificate", file)
            screen.waitToShow(outcome)
        }
        screen.saveAndLeave()
        assertNotNull(snapshot.server?.clientIdentityPem)
    }

    @Test
    fun aLinkAsksFirstAndCarriesNoCredentialsOver() {
        app.engine.submit { it.setServer(ServerSettings(server.url, accessKey = "for the old server")) }
        settle()
        val offered = closeLater(Server())
        val screen = openLink("wakeline://server?url=${Uri.encode(offered.url)}")
        screen.waitToShow("A link suggests 127.0.0.1:${offered.port}")
        screen.waitToShow("It would replace 127.0.0.1:${server.port}")
        assertEquals("for the old server", snapshot.server?.accessKey)

        screen.saveAndLeave()
        assertEquals(ServerSettings("ws://127.0.0.1:${offered.port}/"), snapshot.server)
    }

    @Test
    fun oneScanAndOneConfirmationSetThePhoneUpOnAPrivateServer() {
        val guarded = closeLater(Server("--require-key"))
        val command = ProcessBuilder(Server.binary, "key", "add", "phone", "--data", guarded.dataDir.path).start()
        val printed = command.inputStream.reader().readText()
        val link = checkNotNull(Regex("wakeline://\\S+").find(printed)).value
        openLink(link).saveAndLeave()
        val saved = checkNotNull(snapshot.server)
        assertEquals("ws://127.0.0.1:${guarded.port}/", saved.url)

        // The invitation is used up, so a second scan works only because the phone keeps the key that it made.
        openLink(link).saveAndLeave()
        assertEquals(saved, snapshot.server)
    }

    @Test
    fun aLinkDialsNothingUnlessConfirmed() {
        val listener = closeLater(ServerSocket(0, 1, InetAddress.getByName("127.0.0.1")).apply { soTimeout = 200 })
        val screen = openLink("wakeline://server?url=http%3A%2F%2F127.0.0.1%3A${listener.localPort}")
        screen.tap("Cancel")
        settle()
        assertTrue(screen.isFinishing)
        assertTrue(runCatching(listener::accept).isFailure)
        assertNull(snapshot.server)
    }

    @Test
    fun aLinkWithNoValidAddressSaysSo() {
        for (query in listOf("", "?url=", "?url=ftp%3A%2F%2Fexample.org", "?url=%ZZ%00")) {
            ShadowToast.reset()
            assertTrue(query, openLink("wakeline://server$query").isFinishing)
            assertEquals("This link holds no valid server address", ShadowToast.getTextOfLatestToast())
        }
    }

    /** Of the JDK's stores, this one keeps its entries through another `load(null)`, as Android's does. */
    private fun userAuthorities() =
        KeyStore.getInstance("CaseExactJKS").apply {
            load(null)
            setCertificateEntry("user:1", Certificates.certificate)
        }

    private fun openLink(link: String): Activity {
        val intent = Intent(Intent.ACTION_VIEW, Uri.parse(link)).addCategory(Intent.CATEGORY_BROWSABLE)
        assertEquals(ServerLinkActivity::class.java.name, app.packageManager.resolveActivity(intent, 0)?.activityInfo?.name)
        return open<ServerLinkActivity>(intent)
    }

    private fun Activity.enter(url: String) {
        tap("My own server")
        type(R.id.url, url)
    }

    private fun Activity.choose(what: String, content: ByteArray) {
        tap("Choose file: $what")
        val file = File.createTempFile("chosen", null).apply { writeBytes(content) }
        shadowOf(this).receiveResult(shadowOf(this).nextStartedActivity, Activity.RESULT_OK, Intent().setData(Uri.fromFile(file)))
    }

    private fun Activity.saveAndLeave(button: String = SAVE) {
        tap(button)
        waitUntil("the test to end") { isFinishing || text(R.id.save).isEnabled }
        assertTrue(words, isFinishing)
        settle()
    }

    private companion object {
        const val SAVE = "Test and use this server"
    }
}
