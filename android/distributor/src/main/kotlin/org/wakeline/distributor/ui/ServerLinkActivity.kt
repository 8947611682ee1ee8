package org.wakeline.distributor.ui

import android.os.Bundle
import android.view.View
import android.widget.Toast
import org.wakeline.core.ServerSettings
import org.wakeline.core.SettingsException
import org.wakeline.core.readServerLink
import org.wakeline.distributor.R

/** Opens `wakeline://server?url=…`, the link in a server's QR code or invitation. Any web page can open it, so it only asks. */
class ServerLinkActivity : ServerActivity() {
    private var offered: ServerSettings? = null

    override fun onCreate(savedInstanceState: Bundle?) {
        super.onCreate(savedInstanceState)
        view<View>(R.id.cancel).shown = true
        onClick(R.id.cancel, ::finish)
    }

    override fun introduce(saved: ServerSettings?) {
        val server = linkedServer(saved).also { offered = it }
        if (server == null) {
            Toast.makeText(this, R.string.link_invalid, Toast.LENGTH_LONG).show()
            return finish()
        }
        val question = getString(R.string.link_text, serverName(server))
        val replaced = saved?.takeIf { it.url != server.url }?.let { getString(R.string.link_replaces, serverName(it)) }
        text(R.id.welcome).setHeading(getString(R.string.link_question))
        text(R.id.introduction).text = replaced?.let { getString(R.string.two_sentences, question, it) } ?: question
        view<View>(R.id.choice).shown = false
    }

    override fun suggestion(saved: ServerSettings?): ServerSettings? = offered

    private fun linkedServer(saved: ServerSettings?): ServerSettings? =
        try {
            readServerLink(intent.dataString.orEmpty().wellFormed(), saved)
        } catch (_: SettingsException) {
            null
        }
}
