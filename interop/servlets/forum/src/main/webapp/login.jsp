<%@ page contentType="text/html; charset=UTF-8" %>
<%@ taglib prefix="c" uri="jakarta.tags.core" %>
<c:if test="${param.failed}"><p>Try again</p></c:if>
<form method="post" action="j_security_check"><input name="j_username"><input name="j_password" type="password"></form>
