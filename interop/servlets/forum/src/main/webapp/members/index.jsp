<%@ page contentType="text/html; charset=UTF-8" pageEncoding="UTF-8" %>
<%@ taglib prefix="c" uri="jakarta.tags.core" %>
<%@ taglib prefix="fn" uri="jakarta.tags.functions" %>
<%@ taglib prefix="forum" tagdir="/WEB-INF/tags" %>
<h1>Café of ${fn:toUpperCase(pageContext.request.remoteUser)}</h1>
<c:forEach items="${paramValues.post}" var="post"><forum:post text="${post}"/></c:forEach>
<% var roles = java.util.stream.Stream.of("member", "moderator").filter(request::isUserInRole).toList(); %>
<p><%= roles %></p>
