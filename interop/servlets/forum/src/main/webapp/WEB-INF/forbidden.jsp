<p>Not for ${pageContext.request.remoteUser}</p>
